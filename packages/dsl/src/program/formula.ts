import type { Json, Scope } from '#expressions';

/**
 * A value computed from data. Expressions, templates and merges all compile to this, so the kernel knows no
 * expression language. It is pure, and fails with an `ExpressionError` that names its place in the definition.
 */
export type Formula<Result = Json> = (input: Json, scope: Scope) => Result;

export type Condition = Formula<boolean>;

/** A length of time, in milliseconds. */
export type Duration = Formula<number>;

/** Checks a value against a schema, and says what is wrong with it, if anything. */
export type Check = (value: Json) => string | undefined;
