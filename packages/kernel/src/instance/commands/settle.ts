import { callIdentity } from '../calls.ts';
import type { CommandOf } from '../commands.ts';
import { type Run, record } from '../run.ts';

/** Takes the answer of a call or a subflow that no task waits for, in whatever phase. Says whether it was one. */
export function settle(run: Run, { frame: id, from, outcome }: CommandOf<'answer'>): boolean {
  const { state } = run;
  const spawned = state.spawned?.[id];
  const error = 'error' in outcome ? outcome.error : undefined;
  if (spawned && from === callIdentity(state, spawned)) record(run, { type: 'call.settled', frame: id, error });
  else if (state.tied?.includes(from)) record(run, { type: 'subflow.settled', instance: from, error });
  else return false;
  return true;
}
