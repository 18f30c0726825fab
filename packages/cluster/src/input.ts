import type { CloudEvent } from '#dsl';
import type { Arrival } from '#kernel';
import { type Host, type KafkaMessage, messageOf, pause, Refusal, readKafkaEvent } from '#runtime';
import type { Context } from './context.ts';
import { type DeadLetter, type DeadLetters, unreadable } from './dead-letters.ts';
import { Group, type Tenure } from './group/group.ts';
import type { KafkaRecord } from './kafka/batch-decoding.ts';
import { labelOf } from './kafka/client.ts';
import { tail } from './kafka/tail.ts';

interface Incoming {
  readonly record: KafkaRecord;
  readonly arrival: Arrival;
}

const eventsAtOnce = 1000;

/** Throws a `Refusal` if the record is no CloudEvent. */
export function eventOf({ headers, value, damage }: KafkaRecord, { limits }: Context): CloudEvent {
  if (damage !== undefined) throw new Refusal('invalid', damage);
  const message: KafkaMessage = { headers: Object.fromEntries(headers), value };
  return readKafkaEvent(message, limits);
}

/** Reads the input topics from their beginning, in a consumer group of their own. */
export function inputGroup(context: Context, host: Host, deadLetters: DeadLetters): Group {
  const { kafka, config, topics, troubles } = context;

  /** Resolves to the reason if the engine will never take these events. */
  function offer(incoming: readonly Incoming[], tenure: Tenure): Promise<string | undefined> {
    const arrivals = incoming.map(({ arrival }) => arrival);
    return troubles.persist(`take in the events of ${labelOf(tenure)}`, tenure.signal, async () => {
      for (; ; await pause(50, tenure.signal)) {
        tenure.signal.throwIfAborted();
        try {
          await host.ingest(arrivals);
          return undefined;
        } catch (error) {
          const reason = error instanceof Refusal ? error.reason : undefined;
          if (reason === 'unavailable') throw error;
          // Being overloaded only slows the reading down, and is no trouble to report.
          if (reason !== 'overloaded') return messageOf(error);
        }
      }
    });
  }

  /** Halves a batch that is refused, until the events at fault stand alone. */
  async function ingest(incoming: readonly Incoming[], tenure: Tenure): Promise<DeadLetter[]> {
    const reason = incoming.length > 0 ? await offer(incoming, tenure) : undefined;
    if (reason === undefined) return [];
    if (incoming.length === 1) return incoming.map(({ record }) => unreadable(record, tenure, reason));
    const half = incoming.length >> 1;
    return [...(await ingest(incoming.slice(0, half), tenure)), ...(await ingest(incoming.slice(half), tenure))];
  }

  async function takeIn(records: readonly KafkaRecord[], tenure: Tenure): Promise<void> {
    const now = Date.now();
    const incoming: Incoming[] = [];
    const letters: DeadLetter[] = [];
    for (const record of records) {
      try {
        const at = record.timestamp > 0 ? Math.min(record.timestamp, now) : now;
        incoming.push({ record, arrival: { event: eventOf(record, context), at } });
      } catch (error) {
        letters.push(unreadable(record, tenure, messageOf(error)));
      }
    }
    await deadLetters.keep([...letters, ...(await ingest(incoming, tenure))], tenure.signal);
  }

  /** A batch that is on its way when the tenure ends is finished, which spares the next reader a repeat. */
  async function work(tenure: Tenure): Promise<void> {
    const { signal } = tenure;
    const from = (await troubles.persist(`find the offset of ${labelOf(tenure)}`, signal, tenure.committed)) ?? 0;
    for await (const { records, next } of tail(kafka, tenure, { from, signal, troubles, foreign: true })) {
      for (let at = 0; at < records.length; at += eventsAtOnce) {
        await takeIn(records.slice(at, at + eventsAtOnce), tenure);
        tenure.commit(records[at + eventsAtOnce]?.offset ?? next);
      }
      tenure.commit(next);
    }
  }

  return new Group(kafka, {
    id: `${config.name}.input`,
    topics: [...new Set([topics.names.eventsIn, ...config.inputTopics])],
    sessionTimeoutMs: config.sessionTimeoutMs,
    troubles,
    work,
  });
}
