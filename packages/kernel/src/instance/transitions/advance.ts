import { standardProblem } from '#dsl';
import { abortWorkflow } from '../ending.ts';
import { type Run, record, taskOf } from '../run.ts';
import type { Frame } from '../state.ts';
import { behaviourOf } from '../tasks/table.ts';
import { guarded, raisedBy } from './fault.ts';

export function advance(run: Run, frame: Frame): void {
  const task = taskOf(run, frame);
  guarded(run, frame, task, () => behaviourOf(task).advance(run, frame, task));
}

/** Takes up the frames that the last slice left. */
export function proceed(run: Run): void {
  const { agenda } = run.state;
  if (!agenda) return;
  record(run, { type: 'workflow.proceeded' });
  for (const id of agenda) run.agenda.push(id);
}

/** A slice also ends once it has made this much, so that its messages fit in a commit and its state can be weighed. */
const sliceWeight = 8 * 1024 * 1024;

/** Advances frames until each must wait, or the slice ends. */
export function workThrough(run: Run): void {
  const { agenda, state, world } = run;
  const limit = world.settings.limits.transitions;
  const heaviest = run.weight + sliceWeight;
  let steps = 0;
  for (; steps < agenda.length && run.weight < heaviest && !world.sliceEnded(steps); steps++) {
    const frame = state.frames[agenda[steps] ?? -1];
    if (!frame) continue;
    if (state.streak <= limit) advance(run, frame);
    else {
      const detail = `more than ${limit} tasks ran without any wait or call (limits.transitions); is a loop endless?`;
      abortWorkflow(run, raisedBy(taskOf(run, frame), standardProblem('runtime', detail)));
    }
  }
  agenda.splice(0, steps);
}

/** Records what the slice left undone, for a `wake` to take up. */
export function yieldRest(run: Run): void {
  const frames = run.agenda.filter((id) => run.state.frames[id]);
  if (frames.length > 0) record(run, { type: 'workflow.yielded', frames });
}
