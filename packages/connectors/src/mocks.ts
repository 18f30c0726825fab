import * as z from 'zod';
import { ProblemError, standardProblem } from '#dsl';
import { isObject, type Json } from '#expressions';
import { Refusal } from '#runtime';

const anyValue = z.custom<Json>((value) => value !== undefined);

const errorModel = z.strictObject({
  status: z.int().min(100).max(599),
  type: z.string().optional(),
  title: z.string().optional(),
  detail: z.string().optional(),
});

const failureModel = z.strictObject({ error: errorModel });
const outcomeModel = z.union([z.strictObject({ output: anyValue }), failureModel]);

/** The format of a `--mock` file. */
export const mocksModel = z
  .record(z.string(), z.union([outcomeModel, z.array(outcomeModel).min(1), anyValue]))
  .describe('By task or function name: an outcome, a list of outcomes to use in turn, or the output itself');

type Outcome = z.infer<typeof outcomeModel>;

/** The outcomes of each task or function name, in turn. */
export type Mocks = ReadonlyMap<string, readonly Outcome[]>;

/** Throws a `Refusal` for what is meant as an error but is not a valid one, rather than take it for an output. */
export function parseMocks(document: Json): Mocks {
  if (!isObject(document)) throw new Refusal('invalid', 'Mocks must be an object, keyed by task or function name');
  return new Map(
    Object.entries(document).map(([name, mock]) => {
      const turns = Array.isArray(mock) && mock.some((item) => isOutput(item) || isFailure(item)) ? mock : [mock];
      return [name, turns.map((turn) => outcomeOf(name, turn))];
    }),
  );
}

function soleField(value: Json, name: string): Json | undefined {
  return isObject(value) && Object.keys(value).length === 1 ? value[name] : undefined;
}

function isOutput(value: Json): value is { output: Json } {
  return soleField(value, 'output') !== undefined;
}

function isFailure(value: Json): boolean {
  const error = soleField(value, 'error');
  return isObject(error) && Object.keys(errorModel.shape).some((field) => field in error);
}

function outcomeOf(name: string, value: Json): Outcome {
  if (isOutput(value)) return value;
  if (!isFailure(value)) return { output: value };
  const parsed = failureModel.safeParse(value);
  if (parsed.success) return parsed.data;
  const faults = parsed.error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`).join('; ');
  throw new Refusal(
    'invalid',
    `The mock '${name}' is not valid (${faults}). If it is an output, put it under 'output'`,
  );
}

/** Gives the next outcome of the outermost name that has a mock. The last outcome repeats. */
export function playMocks(mocks: Mocks): (names: readonly string[]) => Promise<Json> | undefined {
  const turns = new Map<string, number>();
  return (names) => {
    const name = names.find((name) => mocks.has(name));
    if (name === undefined) return undefined;
    const outcomes = mocks.get(name) ?? [];
    const turn = turns.get(name) ?? 0;
    turns.set(name, turn + 1);
    const outcome = outcomes[turn] ?? outcomes.at(-1);
    if (!outcome) return undefined;
    if ('output' in outcome) return Promise.resolve(outcome.output);
    const problem = standardProblem('communication', `The mock '${name}' failed with status ${outcome.error.status}`);
    return Promise.reject(new ProblemError({ ...problem, ...outcome.error }));
  };
}
