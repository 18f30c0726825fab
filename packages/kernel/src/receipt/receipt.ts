import * as z from 'zod';
import type { Admit } from '../commands.ts';
import { type Decision, decided, type Entity, type World } from '../entity.ts';
import type { EntityKey } from '../keys.ts';
import { time } from '../models.ts';

export const receiptRecord = z.object({ type: z.literal('receipt.issued'), for: z.array(z.string()), keepUntil: time });

type ReceiptRecord = z.infer<typeof receiptRecord>;

/**
 * Proof that something was let in once: an event, or a start with an idempotency key. It shares a slot with the
 * entities that it guards, so that it and their answer to the message are committed together.
 */
export type ReceiptState = { kind: 'receipt'; for: EntityKey[]; keepUntil: number };

function decide(
  _key: EntityKey,
  state: ReceiptState | undefined,
  { messages, keepForMs }: Admit,
  world: World,
): Decision<ReceiptState, ReceiptRecord> {
  if (state) return { state, records: [], messages: [], verdict: { type: 'repeated', first: state.for } };
  const keepUntil = world.now + keepForMs;
  return decided(
    evolve,
    state,
    world,
    [{ type: 'receipt.issued', for: messages.map(({ to }) => to), keepUntil }],
    messages,
  );
}

function evolve(_state: ReceiptState | undefined, record: ReceiptRecord): ReceiptState {
  return { kind: 'receipt', for: record.for, keepUntil: record.keepUntil };
}

export const receipt: Entity<ReceiptState, Admit, ReceiptRecord> = {
  decide,
  evolve,
  standing: ({ keepUntil }) => ({ expires: keepUntil }),
};
