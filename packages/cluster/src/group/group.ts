import { setMaxListeners } from 'node:events';
import { pause } from '#runtime';
import { type KafkaClient, labelOf, type TopicPartition } from '../kafka/client.ts';
import { errorType } from '../kafka/kafkajs.ts';
import type { Troubles } from '../troubles.ts';
import { retryPauseMs, unlessAborted } from '../waiting.ts';
import type { Claim, Share } from './assignor.ts';
import { Coordinator, type Progress } from './coordinator.ts';

/** This worker's hold on one partition. */
export interface Tenure extends TopicPartition {
  /** Aborts when the work must end. */
  readonly signal: AbortSignal;
  /** How long it may then take. Undefined if another worker may have the partition already. */
  readonly graceMs: number | undefined;
  /** Resolves once the group has said, after this call, that the partition is still this worker's. */
  confirm(): Promise<void>;
  /** The offset that the group last stored. */
  committed(): Promise<number | undefined>;
  /** Has the group store this offset, with the next heartbeat. */
  commit(offset: number): void;
}

export interface GroupOptions {
  readonly id: string;
  readonly topics: readonly string[];
  readonly sessionTimeoutMs: number;
  readonly troubles: Troubles;
  /** Works on a partition until the tenure's signal aborts. The partition is handed on only once this has ended. */
  work(tenure: Tenure): Promise<void>;
}

interface Holding {
  readonly place: TopicPartition;
  readonly done: Promise<void>;
  end(graceMs: number | undefined): void;
}

const handOverGraceMs = 2000;
const recountEveryMs = 30_000;

/**
 * Membership of a consumer group, which only says who works on which partition. Heartbeats go on whatever the work
 * does, and a partition that stays through a rebalance is not disturbed by it.
 */
export class Group {
  readonly #kafka: KafkaClient;
  readonly #options: GroupOptions;
  readonly #coordinator: Coordinator;
  readonly #holdings = new Map<string, Holding>();
  readonly #progress = new Map<string, Progress>();
  readonly #left = new AbortController();
  readonly #confirmations: (() => void)[] = [];
  #topics: Claim['topics'] = [];
  #countedAt = 0;
  #rest = new AbortController();
  #mustJoin = true;
  #awaitsMore = true;
  #leaving = false;
  #running: Promise<void> | undefined;
  #first: { resolve(): void; reject(cause: unknown): void } | undefined;

  constructor(kafka: KafkaClient, options: GroupOptions) {
    this.#kafka = kafka;
    this.#options = options;
    this.#coordinator = new Coordinator(kafka, options.id, options.sessionTimeoutMs);
  }

  /** Resolves once work has begun on this member's whole first share, or it has left. */
  join(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#first = { resolve, reject };
      this.#running = this.#run();
    });
  }

  /** Ends all work, and leaves, so that the others need not wait for the session to run out. */
  async leave(graceMs: number | undefined): Promise<void> {
    this.#leaving = true;
    await this.#endAll(graceMs);
    if (this.#left.signal.aborted) return;
    this.#left.abort();
    this.#rest.abort();
    this.#coordinator.interrupt();
    // Neither is needed for safety: the offsets only save work, and the session would run out.
    const goodbye = async (): Promise<void> => {
      await this.#running;
      await this.#commit().catch(() => undefined);
      await this.#coordinator.leave();
    };
    await unlessAborted(goodbye(), AbortSignal.timeout(3000)).catch(() => undefined);
    this.#coordinator.close();
    this.#first?.resolve();
  }

  async #run(): Promise<void> {
    const { id, troubles, sessionTimeoutMs } = this.#options;
    const activity = `stay in the consumer group ${id}`;
    for (let failures = 0; !this.#left.signal.aborted; ) {
      this.#rest = new AbortController();
      try {
        await this.#step();
        troubles.clear(activity);
        failures = 0;
        const intervalMs = this.#awaitsMore ? 50 : Math.min(500, sessionTimeoutMs / 4);
        if (!this.#mustJoin && this.#confirmations.length === 0) await pause(intervalMs, this.#rest.signal);
      } catch (error) {
        if (this.#left.signal.aborted || (await this.#recover(error))) continue;
        troubles.report(activity, error);
        await pause(retryPauseMs(failures++), this.#left.signal);
      }
    }
    troubles.clear(activity);
  }

  async #step(): Promise<void> {
    const asked = this.#confirmations.length;
    if (Date.now() - this.#countedAt > recountEveryMs) await this.#countPartitions();
    await this.#commit();
    this.#left.signal.throwIfAborted();
    if (this.#mustJoin) await this.#join();
    else await this.#coordinator.heartbeat();
    for (const confirm of this.#confirmations.splice(0, asked)) confirm();
  }

  /** Whether the error is a part of the protocol, and has been dealt with. */
  async #recover(error: unknown): Promise<boolean> {
    switch (errorType(error)) {
      case 'REBALANCE_IN_PROGRESS':
        this.#mustJoin = true;
        return true;
      case 'UNKNOWN_MEMBER_ID':
      case 'ILLEGAL_GENERATION':
        await this.#endAll(undefined);
        this.#progress.clear();
        if (errorType(error) === 'UNKNOWN_MEMBER_ID') this.#coordinator.forgetMembership();
        this.#mustJoin = true;
        return true;
      case 'INVALID_SESSION_TIMEOUT':
      case 'GROUP_AUTHORIZATION_FAILED':
      case 'INCONSISTENT_GROUP_PROTOCOL':
        this.#first?.reject(error);
        return false;
      default:
        return false;
    }
  }

  /** Input topics may grow, go and come back. */
  async #countPartitions(): Promise<void> {
    const topics = await Promise.all(
      this.#options.topics.map(async (topic) => {
        const { topicMetadata } = await this.#kafka.metadata(topic);
        return { topic, partitions: topicMetadata[0]?.partitionMetadata.length ?? 0 };
      }),
    );
    // A broker that has only just started may know of no partitions, which is no reason to give any up.
    const known = (at: number): number => this.#topics[at]?.partitions ?? 0;
    this.#mustJoin ||= topics.some(({ partitions }, at) => partitions > 0 && partitions !== known(at));
    this.#topics = topics.map(({ topic, partitions }, at) => ({ topic, partitions: partitions || known(at) }));
    this.#countedAt = Date.now();
  }

  async #commit(): Promise<void> {
    const progress = [...this.#progress.values()];
    try {
      await this.#coordinator.commit(progress);
    } catch (error) {
      // The heartbeat or the join that follows meets whatever matters in this. The offsets go with the next step.
      if (errorType(error) === undefined) throw error;
      return;
    }
    for (const sent of progress) if (this.#progress.get(labelOf(sent)) === sent) this.#progress.delete(labelOf(sent));
  }

  async #join(): Promise<void> {
    const held = [...this.#holdings.values()].map(({ place }) => place);
    const share = await this.#coordinator.join({ topics: this.#topics, held });
    // If it let go of a partition during the round, the group has yet to hear of that.
    this.#mustJoin = !this.#leaving && held.some((place) => !this.#holdings.has(labelOf(place)));
    if (!this.#leaving) this.#accept(share);
  }

  #accept({ granted, awaitsMore }: Share): void {
    const labels = new Set(granted.map(labelOf));
    for (const [label, holding] of this.#holdings) if (!labels.has(label)) holding.end(handOverGraceMs);
    // What it neither holds nor is granted may be another member's by now, and so is the offset.
    for (const label of this.#progress.keys()) {
      if (!labels.has(label) && !this.#holdings.has(label)) this.#progress.delete(label);
    }
    for (const place of granted) if (!this.#holdings.has(labelOf(place))) this.#hold(place);
    this.#awaitsMore = awaitsMore;
    if (!awaitsMore) this.#first?.resolve();
  }

  #hold(place: TopicPartition): void {
    const label = labelOf(place);
    const ending = new AbortController();
    setMaxListeners(0, ending.signal);
    let graceMs: number | undefined;
    const tenure: Tenure = {
      ...place,
      signal: ending.signal,
      get graceMs() {
        return graceMs;
      },
      confirm: () => unlessAborted(this.#nextConfirmation(), ending.signal),
      committed: () => unlessAborted(this.#coordinator.committed(place), ending.signal),
      commit: (offset) => void this.#progress.set(label, { ...place, offset }),
    };
    // Work that fails gives the partition back, and the next round hands it out again.
    const done = this.#options
      .work(tenure)
      .catch(async (error: unknown) => {
        if (ending.signal.aborted) return;
        this.#options.troubles.report(`work on ${label}`, error);
        await pause(1000, ending.signal);
        this.#options.troubles.clear(`work on ${label}`);
      })
      .then(() => {
        this.#holdings.delete(label);
        this.#mustJoin ||= !this.#leaving;
        this.#rest.abort();
      });
    const end = (grace: number | undefined): void => {
      graceMs = grace;
      ending.abort();
    };
    this.#holdings.set(label, { place, done, end });
  }

  #nextConfirmation(): Promise<void> {
    return new Promise((resolve) => {
      this.#confirmations.push(resolve);
      this.#rest.abort();
    });
  }

  async #endAll(graceMs: number | undefined): Promise<void> {
    const holdings = [...this.#holdings.values()];
    for (const holding of holdings) holding.end(graceMs);
    await Promise.all(holdings.map(({ done }) => done));
  }
}
