import type { UserTask } from '#dsl';
import type { Behaviour } from '../behaviour.ts';
import { cancelAfterDeletions, meetDeadline, requestCancellation } from '../diversion.ts';
import { announceTask, changeTask, reactionsTo, reassign } from '../people/changes.ts';
import type { Interruption } from '../people/formats.ts';
import { userTaskOf } from '../people/state.ts';
import { checkedSize, type Run, record, taskOf } from '../run.ts';
import { scopeOf } from '../scope.ts';
import { type Frame, frameOf } from '../state.ts';
import { setTimer, timeOut } from '../timers.ts';
import { complete } from '../transitions/complete.ts';
import { fault } from '../transitions/fault.ts';
import { start } from '../transitions/start.ts';

function create(run: Run, frame: Frame, task: UserTask): void {
  const terms = task.terms(frame.input, scopeOf(run, frame, task));
  checkedSize(run, 'the user task', terms);
  const assigned = (terms.delegateTo ?? terms.assignee) === null ? undefined : 'assigned';
  const reactions = reactionsTo(task, 'created', assigned);
  record(run, { type: 'usertask.created', frame: frame.id, task: task.id, terms, reactions });
  announceTask(run, frame, 'created');
  armDueDate(run, frame);
}

function armDueDate(run: Run, frame: Frame): void {
  const { dueDate, overdue } = userTaskOf(run.state, frame.id);
  if (dueDate !== undefined && !overdue) setTimer(run, frame, 'due', Date.parse(dueDate) - run.world.now);
}

function interrupt(run: Run, interruption: Interruption): void {
  if (interruption === 'cancel') cancelAfterDeletions(run);
  else if (interruption === 'deadline') meetDeadline(run);
  else timeOut(run, frameOf(run.state, interruption), run.world.now);
}

export const userTask: Behaviour<UserTask> = {
  advance(run, frame, task) {
    if (!frame.reactions) create(run, frame, task);
    if (frame.children.length > 0) return;
    const next = frame.reactions?.[0];
    const state = userTaskOf(run.state, frame.id);
    if (next) start(run, frame, taskOf(run, next), frame.data, { variables: next.variables });
    else if (frame.interruption !== undefined) interrupt(run, frame.interruption);
    else if (state.status === 'completed') {
      const outcome = task.outcomes[state.outcomes.findIndex(({ code }) => code === state.outcome)];
      complete(run, frame, task, task.result ? task.result(state) : frame.data, outcome?.then);
    }
  },

  /** The task stays open past its due date. */
  wake(run, frame, task) {
    const { escalateTo, assignee } = userTaskOf(run.state, frame.id);
    changeTask(run, frame, { change: 'timeout', set: { overdue: true }, reactions: reactionsTo(task, 'timeout') });
    if (escalateTo === undefined || escalateTo === assignee) return;
    reassign(run, frame, task, { change: 'escalated', set: { assignee: escalateTo, delegation: null } });
  },

  /** No error handler may take an instance away from its cancellation. */
  recover(run, frame, _, error) {
    if (frame.interruption === 'cancel') requestCancellation(run);
    else fault(run, frame, error);
  },

  release(run, frame) {
    if (run.state.userTasks?.[frame.id]?.status !== 'open') return;
    changeTask(run, frame, { change: 'deleted', set: { status: 'cancelled' } });
  },

  revive(run, frame) {
    if (run.state.userTasks?.[frame.id]?.status !== 'cancelled' || frame.interruption === 'cancel') return;
    changeTask(run, frame, { change: 'reopened', set: { status: 'open' } });
    armDueDate(run, frame);
  },
};
