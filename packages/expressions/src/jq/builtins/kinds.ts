import type { Json } from '../../json.ts';
import { applied, type Code } from '../compiler/code.ts';
import { spend } from '../meter.ts';

/** Builtins that are given their arguments as code, by `name/arity`. */
export type Filters = Readonly<Record<string, (...args: Code[]) => Code>>;

/** Builtins that make one value from the input and their arguments' values, by `name/arity`. */
export type Functions = Readonly<Record<string, (input: Json, ...args: Json[]) => Json>>;

/** As in jq, the last argument varies slowest. Each call is charged for one pass over a string input. */
export function fromFunctions(functions: Functions): Filters {
  return Object.fromEntries(
    Object.entries(functions).map(([key, apply]) => [
      key,
      (...args: Code[]) =>
        applied(args.toReversed(), (input, ...values) => {
          if (typeof input === 'string') spend(input.length >>> 6);
          return apply(input, ...values.reverse());
        }),
    ]),
  );
}
