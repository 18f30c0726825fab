import { type Host, messageOf, type OpenPartition, pause, Refusal } from '#runtime';
import { type FeedParts, feed } from './feed.ts';
import { Group, type Tenure } from './group/group.ts';
import type { KafkaLog } from './log.ts';
import { keepTrimmed } from './trimming.ts';
import { retryPauseMs, unlessAborted } from './waiting.ts';

export interface OwnershipParts extends FeedParts {
  log(partition: number): KafkaLog;
}

/** Keeps open the partitions that the consumer group of the commands topic gives this worker. */
export class Ownership {
  readonly #parts: OwnershipParts;
  readonly #host: Host;
  readonly #group: Group;
  /** Why a partition of this worker is not open. */
  readonly #closed = new Map<number, string>();
  /** Until `start` has resolved: the first attempt to open each partition. */
  #firstAttempts: Promise<unknown>[] | undefined = [];

  constructor(parts: OwnershipParts, host: Host) {
    const { config, topics, troubles } = parts.context;
    this.#parts = parts;
    this.#host = host;
    this.#group = new Group(parts.context.kafka, {
      id: `${config.name}.workers`,
      topics: [topics.names.commands],
      sessionTimeoutMs: config.sessionTimeoutMs,
      troubles,
      work: (tenure) => this.#own(tenure),
    });
  }

  /** A partition that cannot be opened does not hold the others up: it is tried again, and shows as a hindrance. */
  async start(): Promise<void> {
    await this.#group.join();
    await Promise.allSettled(this.#firstAttempts ?? []);
    this.#firstAttempts = undefined;
  }

  stop(graceMs: number): Promise<void> {
    return this.#group.leave(graceMs);
  }

  hindrances(): string[] {
    const starting = this.#firstAttempts ? ['The worker is waiting for its share of the partitions'] : [];
    return [...starting, ...[...this.#closed].map(([partition, why]) => `Partition ${partition} ${why}`)];
  }

  async #own(tenure: Tenure): Promise<void> {
    const { partition: number, signal } = tenure;
    const { logger } = this.#parts.context;
    this.#closed.set(number, 'is being recovered');
    try {
      for (let failures = 0; ; failures++) {
        try {
          const opening = this.#open(tenure);
          this.#firstAttempts?.push(opening);
          const partition = await opening;
          this.#closed.delete(number);
          failures = 0;
          logger.info({ partition: number }, `Partition ${number} is open`);
          await this.#serve(tenure, partition);
        } catch (error) {
          const why = `is closed: ${messageOf(error)}`;
          if (!signal.aborted && failures === 0) logger.warn({ partition: number }, `Partition ${number} ${why}`);
          this.#closed.set(number, why);
        }
        if (signal.aborted) break;
        await pause(retryPauseMs(failures), signal);
        // The append may have failed because another worker has taken over, and opening again would fence that one.
        await tenure.confirm();
      }
    } finally {
      this.#closed.delete(number);
      logger.info({ partition: number }, `Partition ${number} was given up`);
    }
  }

  async #open({ partition, signal }: Tenure): Promise<OpenPartition> {
    await unlessAborted(this.#parts.log(partition).seal(), signal);
    return this.#host.open(partition, signal);
  }

  /** Resolves when the tenure has ended and the partition is closed. Rejects if the partition closes before that. */
  async #serve(tenure: Tenure, partition: OpenPartition): Promise<void> {
    const serving = new AbortController();
    const stopServing = (): void => serving.abort();
    tenure.signal.addEventListener('abort', stopServing);
    if (tenure.signal.aborted) stopServing();
    void keepTrimmed(this.#parts.context, tenure, partition, this.#parts.log(tenure.partition), serving.signal);
    const feeding = feed(this.#parts, tenure, partition, serving.signal);
    try {
      const cause = await unlessAborted(
        Promise.race([partition.closed, feeding.then(() => partition.closed)]),
        tenure.signal,
      );
      throw cause ?? new Refusal('unavailable', 'the engine closed it');
    } catch (error) {
      if (!tenure.signal.aborted) throw error;
    } finally {
      tenure.signal.removeEventListener('abort', stopServing);
      stopServing();
      await partition.close(tenure.graceMs);
      tenure.commit(partition.consumed);
    }
  }
}
