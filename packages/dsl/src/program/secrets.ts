import type { Json, Scope } from '#expressions';
import { ProblemError, standardProblem } from './problem.ts';

/** Secrets reach formulas as variables that no expression can name, so a compiler decides which may read which. */
export const secretPrefix = 'secret:';

/** The kernel notes what a call's arguments read, so that it is masked in whatever comes back. */
export function readSecret(scope: Scope, name: string): Json | undefined {
  return scope.variable(secretPrefix + name);
}

export function requireSecret(scope: Scope, name: string): Json {
  const value = readSecret(scope, name);
  if (value !== undefined) return value;
  throw new ProblemError(standardProblem('authorization', `The secret '${name}' is not available to this engine`));
}

export const propertyPrefix = 'property:';

/** A setting that is kept with the secrets but is not confidential, such as a host name. It is never masked. */
export function readProperty(scope: Scope, name: string): Json | undefined {
  return scope.variable(propertyPrefix + name);
}
