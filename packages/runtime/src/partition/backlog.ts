import type { EntityKey, Message } from '#kernel';
import { type CommitHead, decodeCommit, type Ledger } from '../journal/commit.ts';
import { listed, messagesIn } from '../journal/messages.ts';
import type { Log } from '../ports/log.ts';
import { Queue } from '../queue.ts';

interface Deferred {
  readonly message: Message;
  /** The commit that holds it. */
  readonly offset: number;
}

/** The messages within a partition that are still to be decided. Only those that outlast their batch are written. */
export class Backlog {
  private readonly queue = new Queue<Deferred>();
  /** They come before the queue, the last one first. */
  private relays: Message[] = [];
  private unwritten = 0;

  /** As the commit before `end` left it. */
  static async read(log: Log, { backlog: place }: Ledger, end: number): Promise<Backlog> {
    const backlog = new Backlog();
    if (!place) return backlog;
    for await (const logged of log.read(place.from, end)) {
      const { deferred, relays } = decodeCommit(logged);
      for (const message of messagesIn(deferred)) backlog.queue.push({ message, offset: logged.offset });
      backlog.relays = messagesIn(relays);
    }
    while (backlog.queue.length > place.length) backlog.queue.shift();
    return backlog;
  }

  get length(): number {
    return this.queue.length + this.relays.length;
  }

  /** Nothing else in the partition may be decided meanwhile. */
  get isRelaying(): boolean {
    return this.relays.length > 0;
  }

  /** `offset` is where the batch under way will land. */
  push(message: Message, offset: number): void {
    this.queue.push({ message, offset });
    this.unwritten++;
  }

  relay(messages: readonly Message[]): void {
    this.relays.push(...messages.toReversed());
  }

  shift(): Message | undefined {
    return this.relays.pop() ?? this.queue.shift()?.message;
  }

  /** Whom the next messages are for. */
  upcoming(count: number): EntityKey[] {
    const next = this.isRelaying ? this.relays.slice(-count) : this.queue.first(count).map(({ message }) => message);
    return next.map(({ to }) => to);
  }

  hasAnyFor(key: EntityKey): boolean {
    return this.queue.last().some(({ message }) => message.to === key);
  }

  /** Notes in the ledger where it stands, and gives what the commit at `offset` must hold of it. */
  seal(ledger: Ledger, offset: number): Pick<CommitHead, 'deferred' | 'relays'> {
    const { queue } = this;
    const deferred = queue.last(this.unwritten).map(({ message }) => message);
    this.unwritten = 0;
    ledger.backlog = this.length > 0 ? { length: queue.length, from: queue.peek()?.offset ?? offset } : undefined;
    return { deferred: listed(deferred), relays: listed([...this.relays]) };
  }
}
