import { identityOf } from '../../events/identity.ts';
import { keeping, stillKept } from '../../events/keeping.ts';
import type { CommandOf } from '../commands.ts';
import { consumptionOf } from '../evolve/events.ts';
import { type Run, record, tell } from '../run.ts';
import { awaitedSubflows } from '../subflows.ts';
import { offerTo } from '../tasks/listen.ts';

/** An event for this instance: for a wait that is open, or else for its subflows and its later waits. */
export function address(run: Run, command: CommandOf<'address'>): void {
  const { state, world } = run;
  const { arrival } = command;
  const identity = identityOf(arrival.event);
  const kept = stillKept(state.kept, world.now);
  if (consumptionOf(state, identity) || kept.some(({ event }) => identityOf(event) === identity)) {
    run.verdict = { type: 'repeated', first: [] };
    return;
  }
  const before = run.records.length;
  for (const frame of Object.values(state.frames)) offerTo(run, frame, arrival.event);
  if (run.records.length > before) return;

  record(run, { type: 'event.kept', ...keeping(arrival, kept, world) });
  for (const subflow of awaitedSubflows(state)) tell(run, subflow, command);
}
