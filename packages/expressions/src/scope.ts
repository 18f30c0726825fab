import { getField, type Json } from './json.ts';

export interface ExpressionLimits {
  readonly expressionMs: number;
  readonly expressionBytes: number;
}

export const defaultExpressionLimits: ExpressionLimits = { expressionMs: 1000, expressionBytes: 256 * 1024 * 1024 };

/** All that an expression can see besides its input. */
export interface Scope {
  /** The value of `$name`, built on demand; `undefined` if there is no such variable. */
  variable(name: string): Json | undefined;
  /** What `now` gives, in epoch milliseconds. An expression never reads the clock for it. */
  readonly now: number;
  readonly limits: ExpressionLimits;
}

export function scopeOf(
  variables: Readonly<Record<string, Json>>,
  now: number,
  limits = defaultExpressionLimits,
): Scope {
  return { variable: (name) => getField(variables, name), now, limits };
}
