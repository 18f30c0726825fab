import { isObject, type Json, type JsonObject } from '#expressions';
import { enclosed, objectOf } from './expressions/jq-text.ts';

/** A DSL 1.0 task in the making. Its expressions are bare jq. */
export interface Step {
  readonly name: string;
  /** The fields that make it a task of its kind, apart from `steps` and `value`. */
  readonly does?: JsonObject;
  /** Its `do`. */
  readonly steps?: readonly Step[];
  /** What it sets the data to. */
  readonly value?: string;
  readonly when?: string;
  readonly input?: string;
  readonly output?: string;
  /** The fields that it writes to `$context`. */
  readonly remembers?: Readonly<Record<string, string>>;
  readonly timeout?: Json;
  readonly then?: string;
  readonly metadata?: JsonObject;
}

/** A step that runs others in turn. */
export function sequence(outer: Step, steps: readonly Step[]): Step {
  const [only, another] = steps;
  if (!only) return { ...outer, value: '.' };
  if (another || !canAbsorb(outer, only)) return { ...outer, steps };
  const given = Object.fromEntries(Object.entries(outer).filter(([, value]) => value !== undefined));
  const remembers = { ...only.remembers, ...outer.remembers };
  return { ...only, ...given, remembers, metadata: { ...only.metadata, ...outer.metadata } };
}

/** A task that is skipped also skips its `then`, so one with a condition stays inside. */
function canAbsorb(outer: Step, inner: Step): boolean {
  const clash = (['input', 'output', 'timeout'] as const).some((field) => outer[field] && inner[field]);
  return !clash && inner.when === undefined && inner.then === undefined;
}

/** The steps inside one that does nothing but group them, or else the step itself. */
export function unwrapped(step: Step): readonly Step[] {
  const { steps } = step;
  return steps && Object.keys(taskOf({ ...step, steps: undefined })).length === 0 ? steps : [step];
}

/** The step, with the data left as it was before. */
export function keepingData(step: Step): Step {
  return withOutput(step, '$input');
}

/** Gives a step an output in which `$input` is the data before it, around the step if its own filters are in the way. */
export function withOutput(step: Step, output: string): Step {
  if (!step.input && !step.output) return { ...step, output };
  const callee = step.does?.call;
  const name = typeof callee === 'string' ? callee : (Object.keys(step.does ?? {})[0] ?? step.name);
  return { name: step.name, steps: [{ ...step, name }], output };
}

export function remembering(step: Step, fields: Readonly<Record<string, string>>): Step {
  return { ...step, remembers: { ...step.remembers, ...fields } };
}

/** Hands out names that differ from one another and from some reserved ones. */
export class Names {
  readonly #taken: Set<string>;

  constructor(reserved: readonly string[] = ['continue', 'exit', 'end']) {
    this.#taken = new Set(reserved);
  }

  fresh(wanted: string): string {
    let name = wanted;
    for (let count = 2; this.#taken.has(name); count++) name = `${wanted}-${count}`;
    this.#taken.add(name);
    return name;
  }
}

/** A task list. A `then` is left out where the order says the same: `last` is what follows the list. */
export function taskList(steps: readonly Step[], last = 'exit'): Json[] {
  const names = new Names();
  return steps.map((step, index) => {
    const then = step.then === (steps[index + 1]?.name ?? last) ? undefined : step.then;
    return { [names.fresh(step.name)]: taskOf({ ...step, then }) };
  });
}

export function taskOf(step: Step): JsonObject {
  const { when, input, does, steps, value, output, remembers = {}, timeout, then, metadata } = step;
  const exports = Object.entries(remembers);
  const { action, ...others } = metadata ?? {};
  return given({
    metadata: action === step.name ? others : metadata,
    if: when && enclosed(when),
    input: input && { from: enclosed(input) },
    ...does,
    ...(steps && { do: taskList(steps) }),
    ...(value && { set: enclosed(value) }),
    timeout: timeout && { after: timeout },
    output: output && { as: enclosed(output) },
    export: exports.length > 0 ? { as: enclosed(`$context + ${objectOf(exports)}`) } : undefined,
    then,
  });
}

/** The fields that are defined and are not empty mappings, though an empty `with` or `catch` has a meaning. */
export function given(fields: Record<string, Json | undefined>): JsonObject {
  const isEmpty = (key: string, value: Json): boolean =>
    key !== 'with' && key !== 'catch' && isObject(value) && Object.keys(value).length === 0;
  return Object.fromEntries(
    Object.entries(fields).flatMap(([key, value]) =>
      value === undefined || isEmpty(key, value) ? [] : [[key, value]],
    ),
  );
}
