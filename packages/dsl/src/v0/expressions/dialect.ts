import type { Json, Scope } from '#expressions';
import type { Formula } from '../../program/formula.ts';

/** The fields that an expression reads of a variable, as in `$SECRET.a.b`. An empty path is the whole variable. */
export type Reads = (variable: string) => string[][];

export interface Parsed {
  readonly variables: ReadonlySet<string>;
  readonly reads: Reads;
  readonly evaluate: Formula;
}

export interface ParsedTarget extends Omit<Parsed, 'evaluate'> {
  paths(input: Json, scope: Scope): readonly (readonly Json[])[];
}

/** An expression language. Parsing throws an `ExpressionSyntaxError`. */
export interface Dialect {
  readonly name: 'jq' | 'JSONPath';
  parse(source: string): Parsed;
  /** Parses an expression that names places instead of giving values. */
  parseTarget(source: string): ParsedTarget;
  /** Whether a condition with this value holds. */
  holds(value: Json): boolean;
}
