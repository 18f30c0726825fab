import type { Json, Scope } from '#expressions';

/** Secrets reach formulas as variables that no expression can name, so a compiler decides which may read which. */
export const secretPrefix = 'secret:';

/** The kernel notes what a call's arguments read, so that it is masked in whatever comes back. */
export function readSecret(scope: Scope, name: string): Json | undefined {
  return scope.variable(secretPrefix + name);
}

export const propertyPrefix = 'property:';

/** A setting that is kept with the secrets but is not confidential, such as a host name. It is never masked. */
export function readProperty(scope: Scope, name: string): Json | undefined {
  return scope.variable(propertyPrefix + name);
}
