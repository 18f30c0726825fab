import { type Commit, decodeCommit } from '../journal/commit.ts';
import { backoffMs, pause } from '../patience.ts';
import type { Log } from '../ports/log.ts';
import type { Logger } from '../ports/logger.ts';
import { Queue } from '../queue.ts';
import { messageOf } from '../refusal.ts';

export interface Route<Item> {
  readonly name: string;
  select(commit: Commit): Item[];
  /** `next` is the offset after the last commit that the items come from. */
  deliver(items: Item[], next: number, signal: AbortSignal): Promise<void>;
}

interface Parcel<Item> {
  readonly items: Item[];
  readonly next: number;
}

const bufferedBytes = 16 * 1024 * 1024;
const itemsPerDelivery = 2000;

/**
 * Delivers one kind of thing from the journal, in order and at least once. It is only a cursor: while it keeps up it is
 * fed from memory, and when it falls behind it reads the journal, so a receiver that is down costs no heap.
 */
export class Lane<Item> {
  /** All that the commits before this offset hold is delivered. */
  cursor: number;
  /** Counts up as items are delivered. */
  delivered = 0;

  private readonly route: Route<Item>;
  private readonly log: Log;
  private readonly logger: Logger;
  private readonly signal: AbortSignal;
  private end: number;
  /** The buffer holds every item of the commits from this offset on. */
  private bufferedFrom: number;
  private buffer = new Queue<Parcel<Item> & { bytes: number }>();
  private bytes = 0;
  private running = false;
  private waiting: { next: number; resolve(): void }[] = [];

  constructor(
    route: Route<Item>,
    span: { cursor: number; end: number },
    log: Log,
    logger: Logger,
    signal: AbortSignal,
  ) {
    this.route = route;
    this.log = log;
    this.logger = logger;
    this.signal = signal;
    this.cursor = span.cursor;
    this.end = this.bufferedFrom = span.end;
    signal.addEventListener('abort', () => this.moveTo(this.cursor));
    if (this.cursor < this.end) void this.run();
  }

  get name(): string {
    return this.route.name;
  }

  /** How many offsets of the journal it is behind. */
  get depth(): number {
    return this.end - this.cursor;
  }

  offer(commit: Commit, next: number, bytes: number): void {
    const items = this.route.select(commit);
    this.end = next;
    if (items.length > 0 && this.bytes > bufferedBytes) {
      this.buffer = new Queue();
      this.bytes = 0;
      this.bufferedFrom = next;
    } else if (items.length > 0) {
      this.buffer.push({ items, next, bytes });
      this.bytes += bytes;
    }
    if (this.running) return;
    if (items.length > 0) void this.run();
    else this.cursor = next;
  }

  /** Undefined if the cursor is there already. Also resolves when the partition closes. */
  reached(next = this.end): Promise<void> | undefined {
    if (this.cursor >= next || this.signal.aborted) return undefined;
    return new Promise((resolve) => this.waiting.push({ next, resolve }));
  }

  private async run(): Promise<void> {
    this.running = true;
    let parcel: Parcel<Item> | undefined;
    for (let failures = 0; this.cursor < this.end && !this.signal.aborted; ) {
      try {
        parcel ??= this.cursor < this.bufferedFrom ? await this.fromLog() : this.fromBuffer();
        if (parcel.items.length > 0) await this.route.deliver(parcel.items, parcel.next, this.signal);
        if (this.signal.aborted) break;
        this.delivered += parcel.items.length;
        this.moveTo(parcel.next);
        parcel = undefined;
        failures = 0;
      } catch (error) {
        if (this.signal.aborted) break;
        if (failures % 12 === 0)
          this.logger.warn({ lane: this.name }, `a delivery failed, and will be tried again: ${messageOf(error)}`);
        await pause(backoffMs(failures++), this.signal);
      }
    }
    this.running = false;
  }

  private fromBuffer(): Parcel<Item> {
    const parts: Item[][] = [];
    let next = this.cursor;
    for (let count = 0; count < itemsPerDelivery; ) {
      const parcel = this.buffer.shift();
      if (!parcel) break;
      parts.push(parcel.items);
      count += parcel.items.length;
      this.bytes -= parcel.bytes;
      next = parcel.next;
    }
    return { items: parts.flat(), next: this.buffer.length === 0 ? this.end : next };
  }

  private async fromLog(): Promise<Parcel<Item>> {
    const to = this.bufferedFrom;
    const items: Item[] = [];
    let bytes = 0;
    for await (const logged of this.log.read(this.cursor, to)) {
      for (const item of this.route.select(decodeCommit(logged))) items.push(item);
      bytes += logged.text.length;
      if (items.length >= itemsPerDelivery || bytes > bufferedBytes) return { items, next: logged.next };
    }
    return { items, next: to };
  }

  private moveTo(cursor: number): void {
    this.cursor = cursor;
    const all = this.waiting;
    this.waiting = [];
    for (const waiter of all) {
      if (waiter.next <= cursor || this.signal.aborted) waiter.resolve();
      else this.waiting.push(waiter);
    }
  }
}
