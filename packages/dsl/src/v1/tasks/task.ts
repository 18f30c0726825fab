import type { Place } from '../../document/place.ts';
import type { Formula } from '../../program/formula.ts';
import type { Task, TaskBase } from '../../program/task.ts';
import { withMaskedAuthorization } from '../authorization.ts';
import type { Context } from '../context.ts';
import { afterInput, compileResults } from '../data-flow.ts';
import { extend } from '../extensions/extend.ts';
import { compileTimeout } from '../formulas/duration.ts';
import { compileCondition } from '../formulas/expression.ts';
import { compileCall } from './call.ts';
import { compileDo } from './do.ts';
import { compileEmit } from './emit.ts';
import { compileFlow } from './flow.ts';
import { compileFor } from './for.ts';
import { compileFork } from './fork.ts';
import { compileTaskInput, withoutInput } from './input.ts';
import { compileListen } from './listen.ts';
import { compileRaise } from './raise.ts';
import { compileRun } from './run.ts';
import { compileSet } from './set.ts';
import { compileSwitch } from './switch.ts';
import { compileTry } from './try.ts';
import { compileWait } from './wait.ts';

/** Gives nothing for a task that is refused. */
type TaskCompiler = (task: Place, base: TaskBase, context: Context) => Task | undefined;

/** By the field that marks each kind. `do` comes last, since a loop has that field too. */
export const taskKinds: ReadonlyMap<string, TaskCompiler> = new Map<string, TaskCompiler>([
  ['call', compileCall],
  ['for', compileFor],
  ['fork', compileFork],
  ['emit', compileEmit],
  ['listen', compileListen],
  ['raise', compileRaise],
  ['run', compileRun],
  ['set', compileSet],
  ['switch', compileSwitch],
  ['try', compileTry],
  ['wait', compileWait],
  ['do', compileDo],
]);

export function compileTask(place: Place, outer: Context): Task | undefined {
  const context = { ...outer, onSecretRead: undefined, privateInput: undefined };
  const kind = kindOf(place);
  const extensions = context.extensions.filter((extension) => extension.kinds.includes(kind));
  const task =
    extensions.length === 0
      ? compileUnextended(place, context)
      : extend(place, extensions, context, (id) => compileUnextended(place, context, { id }));
  if (task) context.tasks.set(task.id, task);
  return task;
}

/** The field that marks a task as one of its kind. Empty if it has none. */
export function kindOf(place: Place): string {
  return [...taskKinds.keys()].find((field) => place.at(field).exists) ?? '';
}

/** `given` computes the task's raw input, where that holds a secret. */
export function compileUnextended(
  place: Place,
  context: Context,
  { id = place.pointer, given }: { id?: string; given?: Formula } = {},
): Task | undefined {
  const { input, privateInput } = compileTaskInput(place, context, given);
  const inside = { ...afterInput(place, context), privateInput };
  const journalled = privateInput ? withoutInput(inside) : inside;
  const listen = place.at('listen').exists ? place.key : undefined;
  const base: TaskBase = {
    id,
    name: place.key,
    source: place.position,
    definition: place.value,
    condition: place.at('if').ifPresent((condition) => compileCondition(condition, context)),
    input,
    ...compileResults(place, withMaskedAuthorization(place, { ...journalled, listen })),
    timeout: compileTimeout(place.at('timeout'), journalled),
    then: compileFlow(place.at('then'), context),
  };
  return taskKinds.get(kindOf(place))?.(place, base, inside);
}
