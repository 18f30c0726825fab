import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import { type AlarmSource, type Host, type PartitionTimers, type Timers, within } from '#runtime';
import { AlarmQueue, type AlarmQueueOptions } from './alarm-queue.ts';
import { AlarmWindow } from './alarm-window.ts';
import { keyPrefix } from './connection.ts';

const tickMs = 1000;

/**
 * The alarm clock on BullMQ. Redis may have lost jobs whenever the connection was broken or the sentinel key has
 * changed, so after either every open partition adds its alarms again.
 */
export class BullTimers implements Timers {
  readonly #redis: Redis;
  readonly #options: Omit<AlarmQueueOptions, 'ring'>;
  readonly #windows = new Set<AlarmWindow>();
  /** Set between `start` and `stop`. */
  #host: Host | undefined;
  #ticker: NodeJS.Timeout | undefined;
  #queue: AlarmQueue | undefined;
  #sentinel: string | null = null;

  constructor(redis: Redis, options: Omit<AlarmQueueOptions, 'ring'>) {
    this.#redis = redis;
    this.#options = options;
    redis.on('ready', () => this.#tick()).on('close', () => void this.#replaceQueue(undefined));
  }

  start(host: Host): void {
    this.#host = host;
    this.#ticker = setInterval(() => this.#tick(), tickMs);
    this.#tick();
  }

  async stop(): Promise<void> {
    this.#host = undefined;
    clearInterval(this.#ticker);
    await within(1000, this.#replaceQueue(undefined));
  }

  open(_partition: number, source: AlarmSource): PartitionTimers {
    const window = new AlarmWindow(source, this.#options.logger);
    this.#windows.add(window);
    window.restart(this.#queue);
    return {
      update: (changes) => window.update(changes),
      close: () => {
        this.#windows.delete(window);
        window.restart(undefined);
      },
    };
  }

  #tick(): void {
    if (!this.#host || this.#redis.status !== 'ready') return;
    for (const window of this.#windows) window.tick();
    // While Redis cannot answer there is nothing to do, and its connection reports that.
    this.#checkSentinel().catch(() => undefined);
  }

  async #checkSentinel(): Promise<void> {
    const key = `${keyPrefix(this.#options.cluster)}:sentinel`;
    const sentinel = await this.#redis.get(key);
    if (sentinel === null) {
      await this.#redis.set(key, randomUUID(), 'NX');
      return this.#checkSentinel();
    }
    const host = this.#host;
    if (!host || (this.#queue && sentinel === this.#sentinel)) return;
    if (this.#sentinel !== null && sentinel !== this.#sentinel) {
      this.#options.logger.warn({}, 'Redis was erased. Timers and views are being rebuilt from the journal');
    }
    this.#sentinel = sentinel;
    await this.#replaceQueue(new AlarmQueue(this.#redis, { ...this.#options, ring: (alarms) => host.ring(alarms) }));
  }

  async #replaceQueue(queue: AlarmQueue | undefined): Promise<void> {
    const old = this.#queue;
    this.#queue = queue;
    for (const window of this.#windows) window.restart(queue);
    await old?.close();
  }
}
