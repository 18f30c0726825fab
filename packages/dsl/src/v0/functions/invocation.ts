import { asText, type Json, type JsonObject, type Scope } from '#expressions';
import type { Place } from '../../document/place.ts';
import { converting } from '../../formulas/conversion.ts';
import type { Formula } from '../../program/formula.ts';
import { readProperty } from '../../program/secrets.ts';
import type { CallTask } from '../../program/task.ts';
import type { Operation } from '../actions/operation.ts';
import type { Context } from '../context.ts';
import { compileTemplate } from '../expressions/template.ts';
import type { Heading } from '../naming.ts';

/** One action's use of a function. */
export interface Invocation {
  /** The function's definition. */
  readonly declared: Place;
  readonly action: Place;
  readonly heading: Heading;
  /** The action's `arguments`, as written and compiled. */
  readonly given: Place;
  readonly arguments: Formula | undefined;
}

/** Compiles the use of one type of function. Nothing if an error was reported. */
export type FunctionKind = (invocation: Invocation, context: Context) => Operation | undefined;

/** A function that is given no arguments gets the data that its action sees. */
export function argumentsOrData(invocation: Invocation): Formula {
  return invocation.arguments ?? ((data) => data);
}

/** `compute` may throw an `InvalidValue`, which is blamed on the function's operation. */
export function callOf({ declared, heading }: Invocation, protocol: string, compute: Formula): CallTask {
  const name = declared.at('name').text;
  const checked = converting(compute, declared.at('operation'), (value) => value);
  return { ...heading, kind: 'call', protocol, function: name, arguments: checked };
}

/** The parts of an `operation` such as `uri#id`, if it has as many as `form`. */
export function partsOf({ declared }: Invocation, form: string): string[] | undefined {
  const operation = declared.at('operation');
  const parts = operation.text?.split('#') ?? [];
  if (parts.length === form.split('#').length && parts.every(Boolean)) return parts;
  return operation.error(
    'structure',
    `The operation of '${declared.at('name').text}' is not valid`,
    `Write it as ${form}.`,
  );
}

export type Setting = (input: Json, scope: Scope) => string | undefined;

export function isComputedSetting({ text = '' }: Place): boolean {
  return /^\s*(?:\$|\{\{)/.test(text);
}

/** A setting of a function: from its `metadata`, or else from the property `kogito.sw.functions.NAME.KEY`. */
export function compileSetting({ declared }: Invocation, key: string, context: Context, read = readProperty): Setting {
  const own = declared.at('metadata', key);
  const formula = isComputedSetting(own) ? compileTemplate(own, context) : () => own.value;
  const property = `kogito.sw.functions.${declared.at('name').text}.${key}`;
  return (input, scope) => textOf(formula(input, scope) ?? read(scope, property));
}

export function textOf(value: Json | undefined): string | undefined {
  return value === undefined || value === null || value === '' ? undefined : asText(value);
}

/** The fields that have a value. */
export function present(fields: Record<string, Json | undefined>): JsonObject {
  return Object.fromEntries(Object.entries(fields).flatMap(([key, value]) => (value == null ? [] : [[key, value]])));
}
