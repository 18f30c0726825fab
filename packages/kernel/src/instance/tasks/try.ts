import { type Catch, type Problem, type RetryPolicy, standardProblem, type TryTask } from '#dsl';
import type { Scope } from '#expressions';
import { difference } from '../../values/difference.ts';
import type { Behaviour } from '../behaviour.ts';
import { dataReached } from '../data.ts';
import { type Run, record } from '../run.ts';
import { scopeOf } from '../scope.ts';
import type { Frame } from '../state.ts';
import { setTimer } from '../timers.ts';
import { cancelChildren } from '../transitions/cancel.ts';
import { complete } from '../transitions/complete.ts';
import { fault, raisedBy } from '../transitions/fault.ts';
import { start } from '../transitions/start.ts';

function advance(run: Run, frame: Frame, task: TryTask): void {
  if (frame.children.length > 0 || frame.timers?.retry !== undefined) return;
  const handler = frame.caught && task.catches[frame.caught.catch];
  if (frame.last || (handler && !handler.body)) complete(run, frame, task, frame.data, handler?.then);
  else if (handler?.body && frame.caught) {
    start(run, frame, handler.body, frame.data, { variables: { [handler.variable]: frame.caught.error } });
  } else {
    boundAttempt(run, frame, task);
    start(run, frame, task.body, frame.input);
  }
}

function limitsTime({ retry }: Catch): boolean {
  return retry?.attemptTimeout !== undefined || retry?.totalTimeout !== undefined;
}

function timeLeft(run: Run, frame: Frame, policy: RetryPolicy, scope: Scope): number {
  return frame.startedAt + (policy.totalTimeout?.(frame.input, scope) ?? Number.POSITIVE_INFINITY) - run.world.now;
}

function boundAttempt(run: Run, frame: Frame, task: TryTask): void {
  const policy = task.catches.find(limitsTime)?.retry;
  if (!policy) return;
  const scope = scopeOf(run, frame, task);
  const own = policy.attemptTimeout?.(frame.input, scope) ?? Number.POSITIVE_INFINITY;
  setTimer(run, frame, 'attempt', Math.min(own, timeLeft(run, frame, policy, scope)));
}

function scopeWith(run: Run, frame: Frame, task: TryTask, { variable }: Catch, error: Problem): Scope {
  return scopeOf(run, frame, task, { variables: { [variable]: error } });
}

/** Retries if the policy allows. Otherwise the handler runs, and with no handler an error that was to be retried rises. */
function handle(run: Run, frame: Frame, task: TryTask, handler: Catch, error: Problem): void {
  const index = task.catches.indexOf(handler);
  const policy = handler.retry;
  const scope = scopeWith(run, frame, task, handler, error);
  const retry = (frame.retries ?? 0) + 1;
  if (policy && retry <= (policy.maxRetries ?? retry) && (policy.when?.(error, scope) ?? true)) {
    const delay = policy.delay(retry, run.world.random(), frame.input, scope);
    if (delay < timeLeft(run, frame, policy, scope)) {
      record(run, { type: 'task.retried', frame: frame.id, task: task.id, retry, error });
      if (delay > 0) setTimer(run, frame, 'retry', delay);
      else run.agenda.push(frame.id);
      return;
    }
  }
  if (policy && !handler.body && handler.then === undefined) fault(run, frame, error);
  else {
    const reached = task.keepsProgress ? dataReached(run.program, frame, run.state.fallen ?? []) : frame.data;
    record(run, { type: 'error.caught', frame: frame.id, catch: index, error, data: difference(frame.data, reached) });
    advance(run, frame, task);
  }
}

export const tryTask: Behaviour<TryTask> = {
  advance,

  recover(run, frame, task, error) {
    const catches = (one: Catch): boolean => one.when?.(error, scopeWith(run, frame, task, one, error)) ?? true;
    const handler = frame.caught ? undefined : task.catches.find(catches);
    if (handler) handle(run, frame, task, handler, error);
    else fault(run, frame, error);
  },

  /** A try that outlasts its policy's time is that policy's to handle, whatever errors its catch names. */
  wake(run, frame, task, timer) {
    const handler = timer === 'attempt' ? task.catches.find(limitsTime) : undefined;
    if (!handler) {
      advance(run, frame, task);
      return;
    }
    cancelChildren(run, frame);
    const detail = `try ${(frame.retries ?? 0) + 1} of '${task.name}' outlasted the limit of its retry policy`;
    handle(run, frame, task, handler, raisedBy(task, standardProblem('timeout', detail)));
  },

  revive(run, frame, task) {
    if (frame.children.length > 0 && !frame.caught) boundAttempt(run, frame, task);
  },
};
