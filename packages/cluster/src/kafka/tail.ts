import type { Troubles } from '../troubles.ts';
import type { Fetched } from './batch-decoding.ts';
import { type KafkaClient, labelOf, type TopicPartition } from './client.ts';
import { startOffset } from './offsets.ts';
import { PastTheEnd, Reader } from './reader.ts';

export interface TailOptions {
  readonly from: number;
  readonly signal: AbortSignal;
  readonly troubles: Troubles;
  /** For a topic that others write or may replace: reads committed records only, and begins again if it shrinks. */
  readonly foreign?: boolean;
}

/** Follows a partition on a connection of its own, through any outage, until the signal aborts. */
export async function* tail(kafka: KafkaClient, place: TopicPartition, options: TailOptions): AsyncGenerator<Fetched> {
  const { signal, troubles, foreign } = options;
  const reader = new Reader(kafka);
  const close = (): void => reader.close();
  let offset = options.from;
  let failed = false;

  async function fetchNext(): Promise<Fetched> {
    // After a failure an answer is wanted at once, to show that the trouble is over.
    const waitMs = failed ? 0 : 5000;
    try {
      const fetched = await reader.fetch(place, offset, { waitMs, maxBytes: 512 * 1024, committed: foreign });
      failed = false;
      return fetched;
    } catch (error) {
      failed = true;
      if (foreign && error instanceof PastTheEnd) offset = await startOffset(kafka, place);
      throw error;
    }
  }

  signal.addEventListener('abort', close);
  try {
    while (!signal.aborted) {
      const fetched = await troubles.persist(`read ${labelOf(place)}`, signal, fetchNext).catch(() => undefined);
      if (!fetched || fetched.next === offset || signal.aborted) continue;
      offset = fetched.next;
      yield fetched;
    }
  } finally {
    signal.removeEventListener('abort', close);
    close();
  }
}
