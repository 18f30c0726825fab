import { ExpressionError, getField, getPath, isObject, type Json, type Scope, setPath } from '#expressions';
import { readInstance } from '../../program/instance.ts';
import { readSecret } from '../../program/secrets.ts';
import type { Context } from '../context.ts';
import { carrierOf, stateData, wrapped } from '../data/carrier.ts';
import { recallObject } from '../memory.ts';
import type { Parsed } from './dialect.ts';

type Lookup = (scope: Scope) => Json | undefined;

/** The kernel's name for a foreach parameter, which keeps an author's `$input` or `$task` apart from its own. */
export function itemVariable(name: string): string {
  return `item:${name}`;
}

export function variablesIn({ item, profile, bound }: Context): string[] {
  const own = profile === 'sonataflow' ? ['SECRET'] : [];
  return [
    'CONST',
    'SECRETS',
    ...own,
    'WORKFLOW',
    'stateData',
    ...Object.keys(bound?.variables ?? {}),
    ...(item === undefined ? [] : [item]),
  ];
}

/** Gives the scope in which an expression finds the variables of the language, and no others. */
export function translateScope(
  { variables, reads }: Pick<Parsed, 'variables' | 'reads'>,
  context: Context,
): (scope: Scope) => Scope {
  if (variables.size === 0) return (scope) => scope;
  const lookups = new Map(Array.from(variables, (name) => [name, lookupOf(name, reads, context)]));
  return (scope) => ({ now: scope.now, limits: scope.limits, variable: (name) => lookups.get(name)?.(scope) });
}

function lookupOf(name: string, reads: Parsed['reads'], context: Context): Lookup {
  switch (name) {
    case context.item:
      return (scope) => scope.variable(itemVariable(name));
    case 'CONST': {
      const constants = context.definition.at('constants').value ?? {};
      return () => constants;
    }
    case 'SECRETS':
      return declaredSecrets(reads(name), context);
    case 'SECRET':
      return properties(reads(name));
    case 'WORKFLOW':
      return (scope) => describeWorkflow(context, scope);
    case 'stateData':
      return (scope) => stateData(context, scope);
    default:
      return (
        getField(context.bound?.variables ?? {}, name) ??
        ((scope) => getField(wrapped(readInstance(scope)?.baggage.items), name))
      );
  }
}

export function secretNames({ definition }: Context): string[] {
  return definition
    .at('secrets')
    .items()
    .flatMap(({ text }) => text ?? []);
}

/** Only the secrets that an expression names are read, since each one that is read is then masked. */
function declaredSecrets(paths: string[][], context: Context): Lookup {
  const names = secretNames(context).filter((name) => paths.some(([first = name]) => first === name));
  return (scope) => {
    const secrets = names.map((name): [string, Json] => {
      const secret = readSecret(scope, name);
      if (secret === undefined) throw new ExpressionError(`the secret '${name}' is not set`);
      return [name, secret];
    });
    return Object.fromEntries(secrets);
  };
}

/** `$SECRET.a.b` is the property `a.b`, or else the field `b` of the secret `a`. */
function properties(paths: string[][]): Lookup {
  const read = (scope: Scope, path: string[], length: number): Json => {
    if (length === 0) return null;
    const secret = readSecret(scope, path.slice(0, length).join('.'));
    return secret === undefined ? read(scope, path, length - 1) : getPath(secret, path.slice(length));
  };
  return (scope) => paths.reduce<Json>((all, path) => setPath(all, path, read(scope, path, path.length)), {});
}

function describeWorkflow(context: Context, scope: Scope): Json {
  const { workflow, definition } = context;
  const instance = readInstance(scope);
  const { input = null } = wrapped(scope.variable('workflow'));
  const { data: payload, ...attributes } = wrapped(Array.isArray(input) ? input[0] : undefined);
  const { headers = attributes, identity = null } = instance?.baggage ?? {};
  const load = context.item === undefined ? undefined : scope.variable(carrierOf(context));
  return {
    id: workflow.name,
    name: definition.at('name').text ?? workflow.name,
    version: workflow.version,
    instanceId: instance?.id ?? null,
    businessKey: instance?.businessKey ?? null,
    input: payload ?? input,
    headers,
    identity,
    prevActionResult: isObject(load) ? (load.result ?? null) : null,
    ...recallObject(scope, 'response'),
  };
}
