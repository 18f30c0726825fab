import type { EventFilter, ListenTask } from '#dsl';
import { getField, type Json, type Scope } from '#expressions';
import { identityOf } from '../events/identity.ts';
import { expectedKeys, filtersOf } from '../events/matching.ts';
import type { EntityKey } from '../keys.ts';
import { indexedCorrelations, keyedMailbox, unkeyedMailbox } from '../mailbox/address.ts';
import type { AwaitedEvent } from './records.ts';
import { type Run, record } from './run.ts';
import { scopeOf } from './scope.ts';
import type { Frame } from './state.ts';

function awaitedBy(filter: EventFilter, once: boolean, input: Json, scope: Scope): AwaitedEvent {
  const keys = filter.correlations.some(({ expect }) => expect) ? expectedKeys(filter, input, scope) : undefined;
  const indexed = indexedCorrelations(filter);
  const mailbox =
    keys && indexed.length > 0 && indexed.every(({ name }) => Object.hasOwn(keys, name))
      ? keyedMailbox(indexed, ({ name }) => getField(keys, name) ?? null)
      : unkeyedMailbox(filter.type);
  return { type: filter.type, keys, mailbox, once: once || undefined };
}

function mailboxesOf(awaited: readonly AwaitedEvent[]): Set<EntityKey> {
  return new Set(awaited.flatMap(({ mailbox }) => mailbox ?? []));
}

export function subscribe(run: Run, frame: Frame, task: ListenTask): void {
  const { id: instance, triggeredAt: since } = run.state;
  const scope = scopeOf(run, frame, task);
  const awaited = filtersOf(task.strategy).map((filter) =>
    awaitedBy(filter, task.strategy.need === 'all', frame.input, scope),
  );
  record(run, { type: 'listen.opened', frame: frame.id, task: task.id, awaited });
  for (const to of mailboxesOf(awaited)) {
    const wanted = awaited.filter(({ mailbox }) => mailbox === to).map(({ type }) => type);
    const types = wanted.every((type) => type !== undefined) ? [...new Set(wanted)] : undefined;
    run.messages.push({ to, command: { type: 'subscribe', instance, frame: frame.id, types, since } });
  }
}

export function unsubscribe(run: Run, { id: frame, listening }: Frame): void {
  if (!listening) return;
  const unused = new Set(listening.queue.map(identityOf));
  const keyed = listening.awaited.some(({ keys }) => keys);
  const taken = keyed
    ? run.state.consumed?.filter(({ by, identity }) => by.includes(frame) && !unused.has(identity))
    : [];
  const consumed = taken?.length ? taken.map(({ identity }) => identity) : undefined;
  for (const to of mailboxesOf(listening.awaited)) {
    run.messages.push({ to, command: { type: 'unsubscribe', instance: run.state.id, frame, consumed } });
  }
}
