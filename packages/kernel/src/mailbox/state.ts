import type { Standing } from '../entity.ts';
import { identityOf } from '../events/identity.ts';
import { type KeptEvent, keptEvent, stillKept } from '../events/keeping.ts';
import type { MailboxRecord } from './formats.ts';

type Subscriber = { instance: string; frame: number; types?: string[] };

/** `consumedBy` only spares needless deliveries, since an instance knows what it has consumed. So it can be short. */
type Kept = KeptEvent & { consumedBy?: string[] };

const notedConsumers = 8;

/** Where events and the waits for them meet, whichever comes first. */
export type MailboxState = {
  kind: 'mailbox';
  subscribers: Record<string, Subscriber>;
  count: number;
  kept: Kept[];
  /** The branches on which an annex holds further waits, in order. */
  annexes?: string[];
};

export function waitName({ instance, frame }: Subscriber): string {
  return `${instance}/${frame}`;
}

export function holdsWaits(state: MailboxState | undefined): boolean {
  return state !== undefined && (state.count > 0 || Boolean(state.annexes?.length));
}

export function evolve(previous: MailboxState | undefined, record: MailboxRecord, at: number): MailboxState {
  const state = previous ?? { kind: 'mailbox', subscribers: {}, count: 0, kept: [] };
  state.kept = stillKept(state.kept, at);
  switch (record.type) {
    case 'mailbox.subscribed': {
      const { instance, frame, types } = record;
      if (!state.subscribers[waitName(record)]) state.count++;
      state.subscribers[waitName(record)] = { instance, frame, types };
      return state;
    }
    case 'mailbox.unsubscribed': {
      delete state.subscribers[waitName(record)];
      state.count--;
      const consumed = new Set(record.consumed);
      for (const kept of consumed.size > 0 ? state.kept : []) {
        if (!consumed.has(identityOf(kept.event))) continue;
        kept.consumedBy = [...(kept.consumedBy ?? []), record.instance].slice(-notedConsumers);
      }
      return state;
    }
    case 'mailbox.kept':
      state.kept.splice(0, record.evicts ?? 0);
      state.kept.push(keptEvent(record));
      return state;
    case 'mailbox.annexed':
      state.annexes = [...(state.annexes ?? []), record.branch].sort();
      return state;
    case 'mailbox.vacated':
      state.annexes = state.annexes?.filter((branch) => branch !== record.branch);
      return state;
  }
}

export function standing(state: MailboxState): Standing {
  return holdsWaits(state) ? {} : { expires: state.kept.at(-1)?.keepUntil ?? 0 };
}
