import type { EntityKey, Message } from '#kernel';
import { beyondRecovery, type CommitHead, decodeCommit, type Ledger } from '../journal/commit.ts';
import { listed, messagesIn } from '../journal/messages.ts';
import type { Log } from '../ports/log.ts';
import { Queue } from '../queue.ts';

/**
 * The messages within a partition that are still to be decided. Only those that outlast their batch are written. Of
 * these it holds one commit's at a time and reads the rest back, so a long backlog costs no heap.
 */
export class Backlog {
  private readonly log: Log;
  // In the order in which they are decided: relays, the last one first; what is left of the commit at `oldestOffset`;
  // what the commits at the `unread` offsets hold; and the messages of the batch under way.
  private relays: Message[] = [];
  private readonly oldest = new Queue<Message>();
  private readonly unread = new Queue<number>();
  private readonly fresh = new Queue<Message>();
  private oldestOffset = 0;
  private unreadCount = 0;
  private readonly starts = new Set<EntityKey>();

  constructor(log: Log) {
    this.log = log;
  }

  /** As the commit before `end` left it. */
  static async read(log: Log, { backlog: place }: Ledger, end: number): Promise<Backlog> {
    const backlog = new Backlog(log);
    if (!place) return backlog;
    let last: CommitHead | undefined;
    for await (const logged of log.read(place.from, end)) {
      last = decodeCommit(logged);
      backlog.defer(messagesIn(last.deferred), logged.offset);
    }
    while (backlog.length > place.length && backlog.oldest.length > 0) backlog.shift();
    backlog.relays = messagesIn(last?.relays);
    return backlog;
  }

  get length(): number {
    return this.relays.length + this.oldest.length + this.unreadCount + this.fresh.length;
  }

  /** Nothing else in the partition may be decided meanwhile. */
  get isRelaying(): boolean {
    return this.relays.length > 0;
  }

  /** Then `readOn` must come before `shift`. */
  get mustReadOn(): boolean {
    return this.oldest.length === 0 && this.unread.length > 0;
  }

  async readOn(): Promise<void> {
    const offset = this.unread.shift() ?? 0;
    for await (const logged of this.log.read(offset, offset + 1)) {
      for (const message of messagesIn(decodeCommit(logged).deferred)) this.oldest.push(message);
    }
    if (this.oldest.length === 0) throw beyondRecovery(offset, 'the messages that it deferred are gone');
    this.oldestOffset = offset;
    this.unreadCount -= this.oldest.length;
  }

  push(message: Message): void {
    this.fresh.push(message);
  }

  relay(messages: readonly Message[]): void {
    this.relays.push(...messages.toReversed());
  }

  shift(): Message | undefined {
    const message = this.relays.pop() ?? this.oldest.shift() ?? this.fresh.shift();
    if (message?.command.type === 'start') this.starts.delete(message.to);
    return message;
  }

  /** Whom the next messages are for. */
  upcoming(count: number): EntityKey[] {
    const queue = this.oldest.length > 0 ? this.oldest : this.fresh;
    return (this.isRelaying ? this.relays.slice(-count) : queue.first(count)).map(({ to }) => to);
  }

  /** Whether a commit has deferred the start of this instance. */
  willStart(key: EntityKey): boolean {
    return this.starts.has(key);
  }

  /** Notes in the ledger where it stands, and gives what the commit at `offset` must hold of it. */
  seal(ledger: Ledger, offset: number): Pick<CommitHead, 'deferred' | 'relays'> {
    const deferred = this.fresh.drain();
    this.defer(deferred, offset);
    const from = this.oldest.length > 0 ? this.oldestOffset : (this.unread.peek() ?? offset);
    ledger.backlog = this.length > 0 ? { length: this.length - this.relays.length, from } : undefined;
    return { deferred: listed(deferred), relays: listed([...this.relays]) };
  }

  private defer(messages: readonly Message[], offset: number): void {
    if (messages.length === 0) return;
    for (const { to, command } of messages) if (command.type === 'start') this.starts.add(to);
    if (this.oldest.length + this.unread.length > 0) {
      this.unread.push(offset);
      this.unreadCount += messages.length;
    } else {
      for (const message of messages) this.oldest.push(message);
      this.oldestOffset = offset;
    }
  }
}
