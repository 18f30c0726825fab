import { isImplicit } from '#dsl';
import type { HeldCommand } from '../commands.ts';
import { type Run, record, tell } from '../run.ts';
import { hasEnded } from '../state.ts';
import { awaitedSubflows } from '../subflows.ts';
import { fireTimers } from '../timers.ts';
import { proceed, workThrough } from '../transitions/advance.ts';
import { address } from './address.ts';
import { answer } from './answer.ts';
import { deliver } from './deliver.ts';

function openTasks({ state }: Run): string[] {
  return Object.values(state.frames).flatMap(({ task }) => (isImplicit(task) ? [] : task));
}

export function suspend(run: Run): void {
  record(run, { type: 'workflow.suspended', tasks: openTasks(run) });
  for (const subflow of awaitedSubflows(run.state)) tell(run, subflow, { type: 'suspend' });
}

/** What came meanwhile takes effect in the order in which it came, timers included. */
export function resume(run: Run): void {
  const held = run.state.held ?? [];
  record(run, { type: 'workflow.resumed', tasks: openTasks(run) });
  for (const subflow of awaitedSubflows(run.state)) tell(run, subflow, { type: 'resume' });
  proceed(run);
  for (const { command, at } of held) {
    workThrough(run);
    fireTimers(run, at);
    if (!hasEnded(run.state)) takeIn(run, command);
    // Nothing else has a copy of an addressed event, and a retry may wait for it.
    else if (run.state.phase === 'faulted' && command.type === 'address') address(run, command);
  }
  workThrough(run);
  fireTimers(run, run.world.now);
}

export function takeIn(run: Run, command: HeldCommand): void {
  if (command.type === 'answer') answer(run, command);
  else if (command.type === 'deliver') deliver(run, command);
  else address(run, command);
}
