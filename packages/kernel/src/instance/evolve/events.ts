import { identityOf } from '../../events/identity.ts';
import { keptEvent, stillKept } from '../../events/keeping.ts';
import { noteMatch } from '../../events/matching.ts';
import { applyChange } from '../../values/change.ts';
import type { RecordOf } from '../records.ts';
import { type Consumption, frameOf, type InstanceState } from '../state.ts';

export function consumptionOf(state: InstanceState, identity: string): Consumption | undefined {
  return state.consumed?.findLast((consumption) => consumption.identity === identity);
}

export function consumeEvent(state: InstanceState, record: RecordOf<'event.consumed'>, at: number): void {
  const { listening, results } = frameOf(state, record.frame);
  if (!listening) throw new Error(`frame ${record.frame} of instance ${state.id} does not listen`);
  noteMatch(listening, record);
  if (record.use === 'queued') listening.queue.push(record.event);
  if (record.use === 'listed') {
    results?.push(applyChange(record.event, record.output));
    listening.latest = record.event;
  }
  state.streak = 0;
  noteConsumed(state, identityOf(record.event), record.keepUntil, at).by.push(record.frame);
}

export function claimEvent(state: InstanceState, { identity, keepUntil }: RecordOf<'event.claimed'>, at: number): void {
  noteConsumed(state, identity, keepUntil, at);
}

export function keepEvent(state: InstanceState, record: RecordOf<'event.kept'>, at: number): void {
  state.kept = [...stillKept(state.kept, at).slice(record.evicts), keptEvent(record)];
}

function noteConsumed(state: InstanceState, identity: string, keepUntil: number, at: number): Consumption {
  state.kept &&= state.kept.filter(({ event }) => identityOf(event) !== identity);
  state.consumed ??= [];
  while ((state.consumed[0]?.keepUntil ?? Number.POSITIVE_INFINITY) <= at) state.consumed.shift();
  const known = consumptionOf(state, identity);
  if (known) return known;
  const consumption = { identity, before: state.nextFrame, by: [], keepUntil };
  state.consumed.push(consumption);
  return consumption;
}
