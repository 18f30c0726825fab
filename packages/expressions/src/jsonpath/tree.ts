import type { Json } from '../json.ts';

export type Selector =
  | { kind: 'keys'; keys: readonly (string | number)[] }
  | { kind: 'all' }
  | { kind: 'slice'; from: number | undefined; to: number | undefined; step: number }
  | { kind: 'filter'; test: Test };

/** A deep step (`..`) applies its selector at every depth. */
export type Step = Selector & { deep: boolean };

export interface Path {
  /** `$` for the document, `@` for the item under test, or else the name of a variable. */
  readonly root: string;
  readonly steps: readonly Step[];
  /** The function that ends it, as in `$.a.length()`. */
  readonly call?: string;
}

export type Operand = { path: Path } | { value: Json } | { pattern: RegExp };

export type Test =
  | { kind: 'and' | 'or'; left: Test; right: Test }
  | { kind: 'not'; test: Test }
  | { kind: 'exists'; operand: Operand }
  | { kind: 'compare'; operator: string; left: Operand; right: Operand };

/** The keys that lead to the one place that a path names. Nothing if it can select several. */
export function pathKeys({ steps }: Path): (string | number)[] | undefined {
  const keys = steps.flatMap((step) => (step.kind === 'keys' && !step.deep && step.keys.length === 1 ? step.keys : []));
  return keys.length === steps.length ? keys : undefined;
}
