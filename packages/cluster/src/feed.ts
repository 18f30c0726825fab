import { type Envelope, envelopeModel, messageOf, type OpenPartition, Refusal } from '#runtime';
import type { Context } from './context.ts';
import { type DeadLetters, unreadable } from './dead-letters.ts';
import { isOurs } from './format.ts';
import type { KafkaRecord } from './kafka/batch-decoding.ts';
import { labelOf, type TopicPartition } from './kafka/client.ts';
import { tail } from './kafka/tail.ts';
import type { Overloads } from './overloads.ts';
import { type Replies, type ReturnAddress, returnAddressOf } from './replies.ts';
import { unlessAborted } from './waiting.ts';

export interface FeedParts {
  readonly context: Context;
  readonly replies: Replies;
  readonly deadLetters: DeadLetters;
  readonly overloads: Overloads;
}

/** How far apart workers' clocks may be before a question that is still awaited is taken for stale. */
const clockToleranceMs = 30_000;

const ignore = (): void => undefined;

/** The envelope, or why the record is none. */
function readEnvelope(record: KafkaRecord, place: TopicPartition): Envelope | string {
  if (!isOurs(record, place)) return record.damage ?? 'It has no millrace-format header, so it is not a command';
  let value: unknown;
  try {
    value = JSON.parse(`${record.value}`);
  } catch (error) {
    return `It is not JSON: ${messageOf(error)}`;
  }
  const parsed = envelopeModel.safeParse(value);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map(({ path, message }) => `/${path.join('/')}: ${message}`);
  return `It is not a command. ${problems.join('; ')}`;
}

/** Submits the commands of one partition to it, in order, until the signal aborts. */
export async function feed(
  { context, replies, deadLetters, overloads }: FeedParts,
  place: TopicPartition,
  partition: OpenPartition,
  signal: AbortSignal,
): Promise<void> {
  const { kafka, troubles, logger, maxPending } = context;

  async function answer(envelope: Envelope, offset: number, address: ReturnAddress): Promise<void> {
    try {
      await replies.answer(address, await partition.submit(envelope, offset));
    } catch (error) {
      // What a closing partition has not journalled, its next owner will read and answer.
      await partition.drained().catch(async (closing) => {
        await partition.closed;
        if (offset >= partition.consumed) throw closing;
      });
      await replies.answer(address, error instanceof Refusal ? error : new Refusal('unavailable', messageOf(error)));
    }
  }

  function submit(envelope: Envelope, record: KafkaRecord): void {
    const address = returnAddressOf(record);
    if (address && Date.now() < address.deadline + clockToleranceMs) {
      answer(envelope, record.offset, address).catch(ignore);
    } else if (envelope.command) {
      partition.submit(envelope.view ? { ...envelope, view: undefined } : envelope, record.offset).catch(ignore);
    } else {
      partition.skip(record.offset);
    }
  }

  /** A command from a later release waits for a worker that can read it, and so do those behind it. */
  function readOrHalt(record: KafkaRecord): Envelope | string | undefined {
    try {
      return readEnvelope(record, place);
    } catch (error) {
      const activity = `read the commands of ${labelOf(place)}`;
      troubles.report(activity, error);
      signal.addEventListener('abort', () => troubles.clear(activity));
      return undefined;
    }
  }

  let expected = partition.consumed;
  let unread = 0;
  let earlier: Promise<void> = Promise.resolve();
  const stopWatching = overloads.watch(place.partition, () => partition.pending + unread >= maxPending);
  try {
    for await (const { records, next, end = next } of tail(kafka, place, { from: expected, signal, troubles })) {
      if (records.length === 0) logger.warn({ from: expected, to: next }, `Commands of ${labelOf(place)} are gone`);
      for (const record of records) {
        const envelope = readOrHalt(record);
        if (envelope === undefined) return;
        if (typeof envelope === 'string') {
          await deadLetters.keep([unreadable(record, place, envelope)], signal);
          partition.skip(record.offset);
        } else {
          submit(envelope, record);
        }
      }
      expected = next;
      unread = end - next;
      // One fetch may be read while the one before it is decided, and no more.
      await unlessAborted(earlier, signal);
      earlier = partition.drained().catch(ignore);
    }
  } finally {
    stopWatching();
  }
}
