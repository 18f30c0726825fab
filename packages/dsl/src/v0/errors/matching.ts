import type { Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import { type StandardError, standardErrorType } from '../../program/problem.ts';
import type { Context } from '../context.ts';
import { wrapped } from '../data/carrier.ts';
import { resolve } from '../reading.ts';

export interface ErrorTest {
  holds(error: Json): boolean;
  /** Of a state's handlers, those of a lower rank are asked first. */
  readonly rank: number;
}

const [byCode, byMessage, byClass, anyError] = [0, 1, 2, 3];

export const everyError: ErrorTest = { holds: () => true, rank: anyError };

function isOfKind(error: Json, kind: StandardError): boolean {
  return wrapped(error).type === standardErrorType(kind);
}

export function isTimeout(error: Json): boolean {
  return isOfKind(error, 'timeout');
}

/** The standard types have had several addresses, and may be named by their last word alone. */
export function shortType(type: string): string {
  return type.replace(/^https:\/\/serverlessworkflow\.io\/.*\//, '');
}

function sameType(wanted: string, type: Json | undefined): boolean {
  return typeof type === 'string' && shortType(wanted) === shortType(type);
}

function hasCode(code: string, error: Json): boolean {
  const { status, type } = wrapped(error);
  const last = code.split(':').at(-1);
  return last === String(status) || (last === 'TimedOut' && isTimeout(error)) || sameType(code, type);
}

export const javaClass = /^(?:[a-z_]\w*\.)+[A-Z][\w$]*$/;
const generalClass = /^java\.lang\.(?:Throwable|(?:Runtime)?Exception)$/;
/** Under SonataFlow, any other code is a pattern for the error's message. */
export const plainCode = /^[\w.:$]+$/;

/** There are no Java exceptions here. The most general classes catch all but timeouts, and the rest a failed call. */
export function uncaughtBy(className: string): StandardError[] {
  return generalClass.test(className) ? ['timeout'] : ['timeout', 'expression', 'validation'];
}

function compileClass(name: string): ErrorTest {
  const others = uncaughtBy(name);
  const rank = generalClass.test(name) ? anyError : byClass;
  return { rank, holds: (error) => !others.some((kind) => isOfKind(error, kind)) };
}

function compileCode(code: string, { profile }: Context): ErrorTest {
  if (code === '*') return everyError;
  if (profile === 'sonataflow' && javaClass.test(code)) return compileClass(code);
  if (profile === 'spec' || plainCode.test(code)) return { rank: byCode, holds: (error) => hasCode(code, error) };
  // A pattern is taken as its literal pieces in order, with `.*` between them, so that it cannot backtrack.
  const pieces = code.split(/\.[*+]/).map((piece) => piece.replace(/^\^|\$$|\\(?=\W)/g, ''));
  const found = (text: string): boolean =>
    pieces.reduce(
      (from, piece) => (from < 0 || !text.includes(piece, from) ? -1 : text.indexOf(piece, from) + piece.length),
      0,
    ) >= 0;
  return { rank: byMessage, holds: (error) => hasCode(code, error) || found(String(wrapped(error).detail ?? '')) };
}

/** An error with no code is known by its name, which a problem has as its title or its type. */
export function compileNamed(name: string, code: Place, context: Context): ErrorTest {
  if (code.exists || name === '*') return compileCode(code.exists ? String(code.value) : name, context);
  return { rank: byCode, holds: (error) => wrapped(error).title === name || hasCode(name, error) };
}

/** The error definitions: a plain list up to 0.8. */
export function errorDefinitions({ definition }: Context): Place {
  const errors = definition.at('errors');
  return errors.tree?.fields ? errors.at('definitions') : errors;
}

/** Tests for an error that is named, or as in 0.9 described by its `type`, `status` and `instance`. */
export function compileErrorTest(reference: Place, context: Context): ErrorTest {
  if (reference.text === '*') return everyError;
  const name = reference.text === undefined ? reference.at('refName') : reference;
  const described = name.exists ? resolve(name, errorDefinitions(context), 'error') : reference;
  if (!described) return everyError;
  const [type, status, instance] = [described.at('type'), described.at('status'), described.at('instance')];
  if (name.exists && !type.exists && !status.exists)
    return compileNamed(name.text ?? '', described.at('code'), context);
  return {
    rank: byCode,
    holds(error) {
      const problem = wrapped(error);
      return (
        (type.text === undefined || sameType(type.text, problem.type)) &&
        (!status.exists || String(status.value) === String(problem.status)) &&
        (instance.text === undefined || arisesIn(instance.text, error))
      );
    },
  };
}

export function arisesIn(pointer: string, error: Json): boolean {
  return `${wrapped(error).instance}/`.startsWith(`${pointer}/`);
}

export function anyOf(tests: readonly ErrorTest[]): (error: Json) => boolean {
  return (error) => tests.some(({ holds }) => holds(error));
}
