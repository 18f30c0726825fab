import type { Message } from '../commands.ts';
import type { Decision, Entity, Standing, World } from '../entity.ts';
import { type EntityKey, instanceKey, nameOf } from '../keys.ts';
import { programOf } from '../programs.ts';
import { unansweredCalls } from './calls.ts';
import { act } from './commands/act.ts';
import { address } from './commands/address.ts';
import { amend } from './commands/amend.ts';
import { claim } from './commands/claim.ts';
import { retry } from './commands/retry.ts';
import { say } from './commands/say.ts';
import { settle } from './commands/settle.ts';
import { create } from './commands/start.ts';
import { resume, suspend, takeIn } from './commands/suspension.ts';
import type { InstanceCommand } from './commands.ts';
import { cancelInstance, meetDeadline } from './diversion.ts';
import { abortWorkflow } from './ending.ts';
import { evolve } from './evolve/evolve.ts';
import type { InstanceRecord } from './records.ts';
import { newRun, pastLimit, type Run, record } from './run.ts';
import { hasEnded, type InstanceState } from './state.ts';
import { noteBreadth } from './subflows.ts';
import { fireTimers, timersOf } from './timers.ts';
import { proceed, workThrough, yieldRest } from './transitions/advance.ts';
import { beginRun } from './transitions/begin.ts';
import { problemOf } from './transitions/fault.ts';

type Outcome = Decision<InstanceState, InstanceRecord>;

function decide(key: EntityKey, state: InstanceState | undefined, command: InstanceCommand, world: World): Outcome {
  if (!state) {
    if (command.type !== 'start') return unknown(nameOf(key), command);
    const run = create(nameOf(key), command, world);
    return carryOut(run, () => beginRun(run));
  }
  const run = newRun(state, programOf(world, state.digest), world);
  return carryOut(run, () => obey(run, command));
}

function unknown(id: string, command: InstanceCommand): Outcome {
  const messages: Message[] = [];
  if (command.type === 'retry' && command.parent) {
    const { instance, frame } = command.parent;
    messages.push({ to: instanceKey(instance), command: { type: 'answer', frame, from: id, outcome: { gone: true } } });
  }
  return { state: undefined, records: [], messages, verdict: { type: 'unknown' } };
}

/** An error that no task can be blamed for faults this instance, and no other. */
function carryOut(run: Run, step: () => void): Outcome {
  try {
    step();
    workThrough(run);
    if (meetDeadline(run)) workThrough(run);
    yieldRest(run);
  } catch (error) {
    if (hasEnded(run.state)) throw error;
    abortWorkflow(run, problemOf(error, run.program.root));
  }
  noteBreadth(run);
  return run;
}

/** Stale and repeated commands change nothing. Only an operator's or a user's command can be refused. */
function obey(run: Run, command: InstanceCommand): void {
  const { phase } = run.state;
  const refuse = (rule: string): void => {
    run.verdict = { type: 'refused', reason: `instance ${run.state.id} is ${phase}, and ${rule}` };
  };
  if (command.type === 'answer' && settle(run, command)) return;
  switch (command.type) {
    case 'start':
      return;
    case 'wake':
      if (phase !== 'running') return;
      if (run.state.handOver) beginRun(run);
      proceed(run);
      workThrough(run);
      fireTimers(run, Math.max(run.world.now, command.due));
      return;
    case 'answer':
    case 'deliver':
    case 'address':
      if (phase === 'suspended') record(run, { type: 'command.held', command });
      else if (phase === 'running') {
        proceed(run);
        takeIn(run, command);
      } else if (phase === 'faulted' && command.type === 'address') address(run, command);
      return;
    case 'claim':
      claim(run, command);
      return;
    case 'act':
      run.verdict = act(run, command);
      return;
    case 'say':
      run.verdict = say(run, command);
      return;
    case 'amend': {
      const obstacle = amend(run, command);
      if (obstacle !== undefined) refuse(obstacle);
      return;
    }
    case 'overflow': {
      const limit = `the limit of ${run.world.settings.limits.instanceBytes} bytes (limits.instanceBytes)`;
      throw pastLimit(`the data, results and pending events of the instance are larger together than ${limit}`);
    }
    case 'cancel':
      if (phase === 'completed') refuse('it is too late to cancel it');
      else if (phase !== 'cancelled') cancelInstance(run);
      return;
    case 'suspend':
      if (phase === 'running') suspend(run);
      else if (phase !== 'suspended') refuse('only an instance that has not ended can be suspended');
      return;
    case 'resume':
      if (phase === 'suspended') resume(run);
      else refuse('only a suspended instance can be resumed');
      return;
    case 'retry':
      if (phase === 'faulted') retry(run);
      else refuse('only a faulted instance can be retried');
      return;
  }
}

function standing(state: InstanceState): Standing {
  const busy = unansweredCalls(state).length > 0;
  if (hasEnded(state)) return busy ? { busy } : { expires: state.keepUntil ?? 0 };
  if (state.phase === 'suspended') return { busy };
  if (state.handOver) return { busy, due: state.handOver.due, handsOver: true };
  if (state.agenda) return { busy, due: 0 };
  const due = timersOf(state).reduce((earliest, timer) => Math.min(earliest, timer.due), Number.POSITIVE_INFINITY);
  return Number.isFinite(due) ? { busy, due } : { busy };
}

export const instance: Entity<InstanceState, InstanceCommand, InstanceRecord> = { decide, evolve, standing };
