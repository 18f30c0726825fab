import {
  compileJq,
  ExpressionError,
  ExpressionSyntaxError,
  isTruthy,
  type JqProgram,
  type Json,
  parseJq,
  type Scope,
} from '#expressions';
import type { Place } from '../../document/place.ts';
import { failure, uncompiled } from '../../formulas/failure.ts';
import type { Condition, Formula } from '../../program/formula.ts';
import { closest } from '../../suggestion.ts';
import type { Context } from '../context.ts';
import { compileSecrets } from '../secrets.ts';
import { arrayHint, firstFieldRead, warnOfFieldRead } from './listen-output.ts';

export interface Expression {
  /** Without `${ }` and the space around it. */
  readonly source: string;
  readonly variables: ReadonlySet<string>;
  readonly evaluate: Formula;
}

/** Whether a place that may hold a constant holds an expression. Loose mode also takes what can only be meant as one. */
export function holdsExpression({ text = '' }: Place, context: Context): boolean {
  return isEnclosed(text) || (context.loose && /^\s*(?:\.[A-Za-z_["\s]|\.$|\$[A-Za-z_]|")/.test(text));
}

export function isEnclosed(text: string): boolean {
  const trimmed = text.trim();
  return trimmed.startsWith('${') && trimmed.endsWith('}');
}

/** Compiles a string as jq, with or without `${ }`. */
export function compileExpression(place: Place, context: Context): Expression {
  const { text } = place;
  const inner = text !== undefined && isEnclosed(text) ? text.trim().slice(2, -1) : text;
  const source = inner?.trim() ?? '';
  const offset = text?.indexOf(source, inner === text ? 0 : text.indexOf('{') + 1) ?? 0;
  const program = text === undefined ? undefined : parse(source, place, offset);
  if (!program) return { source, variables: new Set(), evaluate: uncompiled };
  place.note('jq', source, offset);

  const computed = new Map<string, Formula>();
  for (const name of program.variables) {
    const isSecrets = name === 'secrets' && (context.variables === 'unknown' || !context.variables.has(name));
    const formula = isSecrets ? compileSecrets(source, place, offset, context) : context.computed.get(name);
    if (formula) computed.set(name, formula);
    else checkVariable(name, place, offset + Math.max(0, source.search(new RegExp(`\\$${name}\\b`))), context);
  }
  const field = context.listen === undefined ? undefined : firstFieldRead(parseJq(source));
  if (field) warnOfFieldRead(place, field.name, offset + field.start, context);

  const { address } = place;
  const seesSecrets = context.privateInput !== undefined || computed.has('secrets') || computed.has('authorization');
  const evaluate: Formula = (input, scope) => {
    try {
      return program.evaluate(input, computed.size > 0 ? binding(computed, input, scope) : scope);
    } catch (error) {
      if (!(error instanceof ExpressionError)) throw error;
      const indexedArray = Array.isArray(input) && error.message.startsWith('Cannot index array with');
      const cause = seesSecrets ? withoutValues(error.message) : error.message;
      throw failure(cause, source, address, indexedArray ? arrayHint(context) : undefined, error.reason);
    }
  };
  return { source, variables: program.variables, evaluate };
}

/** jq quotes the start of a value, and a secret that was cut short could not be masked. */
function withoutValues(message: string): string {
  const values = /\(.*\)|".*"|'.*'|["'({[].*/gs;
  return message.replace(values, '(***)');
}

function binding(computed: ReadonlyMap<string, Formula>, input: Json, scope: Scope): Scope {
  const values = new Map(Array.from(computed, ([name, formula]) => [name, formula(input, scope)]));
  return { ...scope, variable: (name) => (values.has(name) ? values.get(name) : scope.variable(name)) };
}

export function compileCondition(place: Place, context: Context): Condition {
  const { value } = place;
  if (typeof value === 'boolean') return () => value;
  const { evaluate } = compileExpression(place, context);
  return (input, scope) => isTruthy(evaluate(input, scope));
}

/** Whether loose mode can take a bare string as an expression. */
export function isValidJq(text: string, { variables, computed }: Context): boolean {
  const isKnown = (name: string): boolean =>
    variables === 'unknown' || variables.has(name) || computed.has(name) || name === 'secrets';
  try {
    return [...compileJq(text).variables].every(isKnown);
  } catch (error) {
    if (error instanceof ExpressionSyntaxError || error instanceof ExpressionError) return false;
    throw error;
  }
}

function parse(source: string, place: Place, offset: number): JqProgram | undefined {
  if (source === '') return place.error('expression', 'The expression is empty', 'Write a jq program, such as .name.');
  try {
    return compileJq(source);
  } catch (error) {
    if (error instanceof ExpressionError) return place.error('limit', error.message, 'Simplify the expression.');
    if (!(error instanceof ExpressionSyntaxError)) throw error;
    return place.error('expression', `Invalid jq: ${error.message}`, remedy(error, source), offset + error.offset);
  }
}

function remedy({ suggestion }: ExpressionSyntaxError, source: string): string {
  if (source.includes('${')) return 'One ${ } must enclose the whole value. To build text, write ${ "a \\(.b) c" }.';
  if (suggestion === undefined) return 'Check the brackets, quotes and operators up to this point.';
  return suggestion.charAt(0).toUpperCase() + suggestion.slice(1) + (/[.?]$/.test(suggestion) ? '' : '.');
}

const whereabouts = new Map([
  ['output', "Only 'output.as' and 'export.as' have it. The data so far is `.`."],
  ['authorization', "Only a call's arguments, 'output.as' and 'export.as' have it."],
]);

function checkVariable(name: string, place: Place, offset: number, { variables, privateInput }: Context): void {
  if (variables === 'unknown' || variables.has(name)) return;
  if (name === 'input' && privateInput) {
    const message = "$input cannot be read here: this task's input holds a secret, so it is not kept";
    place.error('reference', message, 'Use $task.input, the raw input.', offset);
    return;
  }
  const match = closest(name, variables);
  const inScope = variables.size > 0 ? `In scope: $${[...variables].join(', $')}.` : 'No variable exists here.';
  const guess = match === undefined ? inScope : `Did you mean $${match}?`;
  place.error('reference', `$${name} is not defined here`, whereabouts.get(name) ?? guess, offset);
}
