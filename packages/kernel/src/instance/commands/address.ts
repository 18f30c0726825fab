import { identityOf } from '../../events/identity.ts';
import type { CommandOf } from '../commands.ts';
import { consumptionOf } from '../evolve/events.ts';
import { type Run, record, tell } from '../run.ts';
import { awaitedSubflows } from '../subflows.ts';
import { offerTo, rememberUntil } from '../tasks/listen.ts';

/** An event for this instance: for a wait that is open, or else for its subflows and its later waits. */
export function address(run: Run, command: CommandOf<'address'>): void {
  const { state, world } = run;
  const { arrival } = command;
  const identity = identityOf(arrival.event);
  const kept = state.kept?.filter(({ keepUntil }) => keepUntil > world.now) ?? [];
  if (consumptionOf(state, identity) || kept.some(({ event }) => identityOf(event) === identity)) {
    run.verdict = { type: 'repeated', first: [] };
    return;
  }
  const before = run.records.length;
  for (const frame of Object.values(state.frames)) offerTo(run, frame, arrival.event);
  if (run.records.length > before) return;

  const { eventWindowMs, limits } = world.settings;
  const evicts = kept.length >= limits.keptEvents ? kept.length - limits.keptEvents + 1 : undefined;
  record(run, { type: 'event.kept', arrival, keepUntil: world.now + eventWindowMs, evicts });
  for (const subflow of awaitedSubflows(state)) tell(run, subflow, command);
}

/** A subflow took the event, so no later wait of this instance, or of one above it, may. */
export function claim(run: Run, command: CommandOf<'claim'>): void {
  const { id, parent } = run.state;
  record(run, { type: 'event.claimed', identity: command.identity, keepUntil: rememberUntil(run) });
  if (parent && command.addressee !== id) tell(run, parent.instance, command);
}
