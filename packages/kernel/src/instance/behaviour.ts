import type { Problem, Task } from '#dsl';
import type { Outcome } from './commands.ts';
import type { TimerName } from './records.ts';
import type { Run } from './run.ts';
import type { Frame } from './state.ts';

/** What one kind of task does. A method that throws faults the task. */
export interface Behaviour<Kind extends Task = Task> {
  /**
   * Takes the next step, which it works out from the frame alone: it is called when the task has started, after each
   * child completes, and after a retry of the instance. With nothing to do, it does nothing.
   */
  advance(run: Run, frame: Frame, task: Kind): void;
  /** A child faulted. Without this, so does the task. */
  recover?(run: Run, frame: Frame, task: Kind, error: Problem): void;
  /** One of its own timers fired. */
  wake?(run: Run, frame: Frame, task: Kind, timer: TimerName): void;
  /** Its call or subflow has ended. `from` may be stale. */
  answer?(run: Run, frame: Frame, task: Kind, from: string, outcome: Outcome): void;
  /** The frame is about to end, in any way: withdraws whatever it has asked of others. */
  release?(run: Run, frame: Frame, task: Kind): void;
  /** A retry of the instance has brought the frame back: asks again for what `release` withdrew. */
  revive?(run: Run, frame: Frame, task: Kind): void;
}
