import type { CallTask } from '#dsl';
import type { Behaviour } from '../behaviour.ts';
import { callIdentity } from '../calls.ts';
import { record } from '../run.ts';
import { complete } from '../transitions/complete.ts';
import { fault, raisedBy } from '../transitions/fault.ts';

export const call: Behaviour<CallTask> = {
  advance(run, frame, task) {
    if (frame.call) return;
    record(run, { type: 'call.requested', frame: frame.id, task: task.id });
    run.calls.wanted.push(frame.id);
  },

  answer(run, frame, task, from, outcome) {
    if (!frame.call || from !== callIdentity(run.state, frame)) return;
    if ('output' in outcome) complete(run, frame, task, outcome.output);
    else if ('error' in outcome) fault(run, frame, raisedBy(task, outcome.error));
  },

  release(run, frame) {
    if (frame.call && run.answered !== callIdentity(run.state, frame)) run.calls.abandoned.push(frame.id);
  },
};
