import { rememberUntil } from '../../events/keeping.ts';
import type { CommandOf } from '../commands.ts';
import { type Run, record, tell } from '../run.ts';

/** A subflow took the event, so no later wait of this instance, or of one above it, may. */
export function claim(run: Run, command: CommandOf<'claim'>): void {
  const { id, parent } = run.state;
  record(run, { type: 'event.claimed', identity: command.identity, keepUntil: rememberUntil(run.world) });
  if (parent && command.addressee !== id) tell(run, parent.instance, command);
}
