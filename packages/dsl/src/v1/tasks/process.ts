import { asText, isObject, type Json, type JsonObject } from '#expressions';
import type { Place } from '../../document/place.ts';
import { InvalidValue, scalarText, wrongType } from '../../invalid-value.ts';
import type { Formula } from '../../program/formula.ts';
import type { CallTask, TaskBase } from '../../program/task.ts';
import { compileArguments } from '../calls/arguments.ts';
import { objectOf, optional } from '../calls/fields.ts';
import type { Context } from '../context.ts';
import { pinResource } from '../endpoint.ts';
import { compileDuration } from '../formulas/duration.ts';
import { isEnclosed } from '../formulas/expression.ts';
import { compileValue, warnIfMeantAsExpression } from '../formulas/template.ts';
import { functionNameOf } from './call.ts';

/** What the `arguments` of every process evaluate to. */
export type ProcessArguments = {
  arguments?: string[];
  variables?: JsonObject;
  environment?: Record<string, string>;
  stdin?: string;
  return?: 'stdout' | 'stderr' | 'code' | 'all' | 'none';
  /** The task has a timeout of its own, which replaces the connector's. */
  timed?: boolean;
  /** The process is not awaited, and this is the task's output. */
  background?: { output: Json };
};

export type ShellArguments = ProcessArguments & { command: string };
export type ScriptArguments = ProcessArguments & { language: 'javascript' | 'python'; code: string };
export type ContainerArguments = ProcessArguments & {
  image: string;
  name?: string;
  command?: string;
  /** From the host's to the container's. */
  ports?: Record<string, string>;
  volumes?: Record<string, string>;
  pullPolicy?: 'ifNotPresent' | 'always' | 'never';
  cleanup?: 'always' | 'never' | 'eventually';
  cleanupAfterMs?: number;
};

/** The formula of each field. One that is absent is left out. */
type Fields = Record<string, Formula | undefined>;

const kinds = new Map<string, (process: Place, context: Context) => Fields>([
  ['shell', (shell, context) => ({ command: compileCommand(shell.at('command'), context) })],
  ['script', compileScript],
  ['container', compileContainer],
]);

/** The `shell`, `script` or `container` that a task runs, if any. */
export function processOf(task: Place): Place | undefined {
  return task
    .at('run')
    .fields()
    .find(({ key }) => kinds.has(key));
}

export function compileProcess(task: Place, process: Place, base: TaskBase, context: Context): CallTask {
  const evaluate = compileArguments(task, context, (inside) => {
    const given = process.at('arguments');
    return objectOf({
      ...kinds.get(process.key)?.(process, inside),
      arguments: given.tree?.fields ? undefined : optional(given, inside, toArguments),
      variables: given.tree?.fields && optional(given, inside, (variables) => variables),
      environment: optional(process.at('environment'), inside, toEnvironment),
      stdin: optional(process.at('stdin'), inside, asText),
      return: constant(task.at('run', 'return').text),
      timed: constant(base.timeout && true),
    });
  });
  const inBackground: Formula = (input, scope) => {
    const evaluated = evaluate(input, scope);
    return isObject(evaluated) ? { ...evaluated, background: { output: input } } : evaluated;
  };
  const formula = task.at('run', 'await').value === false ? inBackground : evaluate;
  return { ...base, kind: 'call', protocol: process.key, function: functionNameOf(task), arguments: formula };
}

const languages = new Map([
  ['js', 'javascript'],
  ['javascript', 'javascript'],
  ['python', 'python'],
]);

function compileScript(script: Place, context: Context): Fields {
  const named = script.at('language');
  const language = languages.get(named.text?.toLowerCase() ?? '');
  if (named.text !== undefined && !language) {
    named.unsupported(`scripts in '${named.text}'`, "Use 'js' or 'python', or run a container.", 'value');
  }
  const code = script.at('code').text ?? script.at('source').ifPresent((source) => pinResource(source, context))?.text;
  return { language: constant(language), code: constant(code) };
}

function compileContainer(container: Place, context: Context): Fields {
  const textOf = (key: string): Formula | undefined =>
    optional(container.at(key), context, (value) => scalarText(`The ${key}`, value));
  return {
    image: textOf('image'),
    name: textOf('name'),
    command: compileCommand(container.at('command'), context),
    ports: optional(container.at('ports'), context, toTexts),
    volumes: optional(container.at('volumes'), context, toTexts),
    pullPolicy: constant(container.at('pullPolicy').text),
    cleanup: constant(container.at('lifetime', 'cleanup').text),
    cleanupAfterMs: container.at('lifetime', 'after').ifPresent((after) => compileDuration(after, context)),
  };
}

/** Even loose mode needs `${ }` here, since `env` is a command as well as a jq program. */
function compileCommand(command: Place, context: Context): Formula | undefined {
  if (isEnclosed(command.text ?? ''))
    return compileValue(command, context, (value) => scalarText('The command', value));
  if (command.text?.includes('${')) warnIfMeantAsExpression(command, context);
  return constant(command.text);
}

function constant(value: Json | undefined): Formula | undefined {
  return value === undefined ? undefined : () => value;
}

function toArguments(value: Json): string[] {
  if (!Array.isArray(value)) throw wrongType('The arguments', 'a list', value);
  return value.map(asText);
}

/** A field that is null is left out. */
function toTexts(value: Json): Record<string, string> {
  if (!isObject(value)) throw wrongType('This', 'an object', value);
  return Object.fromEntries(
    Object.entries(value).flatMap(([name, field]) => (field === null ? [] : [[name, asText(field)]])),
  );
}

function toEnvironment(value: Json): Record<string, string> {
  const environment = toTexts(value);
  const invalid = Object.keys(environment).find((name) => !/^[^=*\0]+$/.test(name));
  if (invalid === undefined) return environment;
  throw new InvalidValue(`'${invalid}' is not the name of a variable`, 'Use letters, digits and underscores.');
}
