import { standardProblem } from '#dsl';
import { meetDeadline } from './diversion.ts';
import { awaitsDeletions } from './people/deletion.ts';
import type { TimerName } from './records.ts';
import { type Run, record, taskOf } from './run.ts';
import { type Frame, type InstanceState, isOpen } from './state.ts';
import { behaviourOf } from './tasks/table.ts';
import { workThrough } from './transitions/advance.ts';
import { fault, guarded, raisedBy } from './transitions/fault.ts';

export interface Timer {
  frame: Frame;
  name: TimerName;
  due: number;
}

/** Of timers that are due together, those that make progress come before those that give up. */
const names: readonly TimerName[] = ['wait', 'retry', 'due', 'attempt', 'timeout', 'deadline'];

/** The last moment that a date can name. */
const endOfTime = 8.64e15;

export function setTimer(run: Run, frame: Frame, name: TimerName, delay: number): void {
  const due = Math.min(run.world.now + Math.ceil(Math.max(0, delay)), endOfTime);
  record(run, { type: 'timer.set', frame: frame.id, name, due });
}

export function timersOf(state: InstanceState): Timer[] {
  const timers: Timer[] = [];
  for (const frame of Object.values(state.frames)) {
    if (!frame.timers) continue;
    for (const name of names) {
      const due = frame.timers[name];
      if (due !== undefined) timers.push({ frame, name, due });
    }
  }
  return timers;
}

export function timeOut(run: Run, frame: Frame, time: number): void {
  if (awaitsDeletions(run, frame, frame.id)) return;
  const task = taskOf(run, frame);
  const what = frame.parent === undefined ? 'the workflow' : `the task '${task.name}'`;
  fault(run, frame, raisedBy(task, standardProblem('timeout', `${what} timed out after ${time - frame.startedAt} ms`)));
}

/** Fires the timers in the order in which they fell due, so that a late alarm leads to what a punctual one would have. */
export function fireTimers(run: Run, upTo: number): void {
  const due = timersOf(run.state).filter((timer) => timer.due <= upTo);
  due.sort((a, b) => a.due - b.due || names.indexOf(a.name) - names.indexOf(b.name));
  for (const { frame, name, due: time } of due) {
    if (!isOpen(run.state, frame) || frame.timers?.[name] !== time) continue;
    const task = taskOf(run, frame);
    record(run, { type: 'timer.fired', frame: frame.id, name });
    if (name === 'deadline') meetDeadline(run);
    else if (name === 'timeout') timeOut(run, frame, time);
    else guarded(run, frame, task, () => behaviourOf(task).wake?.(run, frame, task, name));
    workThrough(run);
  }
}
