import type { Place } from '../../document/place.ts';
import type { Task, TaskBase } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { afterInput, compileInput, compileResults } from '../data-flow.ts';
import { compileTimeout } from '../formulas/duration.ts';
import { compileCondition } from '../formulas/expression.ts';
import { compileCall } from './call.ts';
import { compileDo } from './do.ts';
import { compileEmit } from './emit.ts';
import { compileFlow } from './flow.ts';
import { compileFor } from './for.ts';
import { compileFork } from './fork.ts';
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

export function compileTask(place: Place, context: Context): Task | undefined {
  const inside = afterInput(place, context);
  const base: TaskBase = {
    id: place.pointer,
    name: place.key,
    source: place.position,
    definition: place.value,
    condition: place.at('if').ifPresent((condition) => compileCondition(condition, context)),
    input: compileInput(place, context),
    ...compileResults(place, { ...context, listen: place.at('listen').exists ? place.key : undefined }),
    timeout: compileTimeout(place.at('timeout'), inside),
    then: compileFlow(place.at('then'), context),
  };
  const [, compile] = [...taskKinds].find(([field]) => place.at(field).exists) ?? [];
  const task = compile?.(place, base, inside);
  if (task) context.tasks.set(task.id, task);
  return task;
}
