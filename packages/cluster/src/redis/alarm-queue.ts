import { Queue, Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import { type Alarm, type Logger, messageOf, pause } from '#runtime';
import { keyPrefix, newRedis, type RedisAddress } from './connection.ts';

/** Alarms that fall due at nearly the same time, and ring together. */
export interface AlarmJob {
  readonly id: string;
  /** That of the latest alarm. */
  readonly due: number;
  readonly alarms: readonly Alarm[];
}

export interface AlarmQueueOptions {
  readonly address: RedisAddress;
  readonly cluster: string;
  readonly logger: Logger;
  ring(alarms: readonly Alarm[]): Promise<void>;
}

type JobData = Omit<AlarmJob, 'id'>;

/** The number is the format's version. A release with another one has its own queue, which it fills from the journal. */
const queueName = 'alarms-1';

/** BullMQ's queue and worker, for as long as one connection to Redis lasts. */
export class AlarmQueue {
  readonly #queue: Queue<JobData>;
  readonly #worker: Worker<JobData>;
  readonly #workerConnection: Redis;

  constructor(redis: Redis, { address, cluster, logger, ring }: AlarmQueueOptions) {
    const prefix = keyPrefix(cluster);
    const note = (error: unknown): void => logger.debug({}, `The alarm queue failed: ${messageOf(error)}`);
    this.#queue = new Queue<JobData>(queueName, {
      connection: redis,
      prefix,
      streams: { events: { maxLen: 100 } },
      defaultJobOptions: {
        attempts: Number.MAX_SAFE_INTEGER,
        backoff: { type: 'fixed', delay: 500 },
        removeOnComplete: true,
        removeOnFail: true,
        stackTraceLimit: 0,
      },
    }).on('error', note);

    this.#workerConnection = newRedis(address, { maxRetriesPerRequest: null }).on('error', note);
    this.#worker = new Worker<JobData>(
      queueName,
      async ({ data: { due, alarms } }) => {
        // Another worker, whose clock is ahead, may have made the job ready.
        while (Date.now() < due) await pause(due - Date.now());
        await ring(alarms);
      },
      {
        connection: this.#workerConnection,
        prefix,
        // A job lasts for a commit, so many must share one.
        concurrency: 128,
        lockDuration: 4000,
        stalledInterval: 2000,
        maxStalledCount: Number.MAX_SAFE_INTEGER,
        runRetryDelay: 500,
      },
    ).on('error', note);
  }

  async add(jobs: readonly AlarmJob[]): Promise<void> {
    if (jobs.length === 0) return;
    const timestamp = Date.now();
    await this.#queue.addBulk(
      jobs.map(({ id, ...data }) => ({
        name: 'ring',
        data,
        opts: { jobId: id, timestamp, delay: Math.max(0, Math.ceil(data.due - timestamp)) },
      })),
    );
  }

  async remove(ids: readonly string[]): Promise<void> {
    await Promise.all(ids.map((id) => this.#queue.remove(id)));
  }

  /** Whether nothing that is due is still to be rung. */
  async isIdle(): Promise<boolean> {
    return (await this.#queue.getJobCountByTypes('waiting', 'active')) === 0;
  }

  /** Does not wait for the jobs that are ringing: they stall, and another worker takes them. */
  async close(): Promise<void> {
    await Promise.allSettled([this.#worker.close(true), this.#queue.close()]);
    this.#workerConnection.disconnect();
  }
}
