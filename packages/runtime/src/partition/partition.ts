import { setImmediate as nextTurn } from 'node:timers/promises';
import { type EntityKey, type Message, nameOf, unansweredCalls } from '#kernel';
import { type Commit, encodeCommit, journalVersion } from '../journal/commit.ts';
import { eventsOf } from '../journal/lifecycle.ts';
import { within } from '../patience.ts';
import type { OpenPartition } from '../ports/backend.ts';
import type { Envelope, Reply } from '../ports/bus.ts';
import type { Log } from '../ports/log.ts';
import { Projector } from '../projection/projector.ts';
import { Queue } from '../queue.ts';
import { messageOf, Refusal } from '../refusal.ts';
import { type Services, worldOf } from '../services.ts';
import type { PartitionLoad } from '../telemetry/measurements.ts';
import { report } from '../telemetry/reporting.ts';
import { Alarms } from './alarms.ts';
import type { Batch } from './batch.ts';
import { Calls } from './calls.ts';
import { Checkpoints } from './checkpoints.ts';
import { decideBatch, type Sender, type Submission } from './deciding.ts';
import { hasExpired, type Tracked } from './entities.ts';
import { Outbox } from './outbox.ts';
import { type Memory, recover } from './recovery.ts';
import { Replies } from './replies.ts';
import { Snapshots } from './snapshots.ts';
import { vigilOver } from './vigil.ts';

const housekeepingMs = 1000;

export async function openPartition(partition: number, services: Services, signal?: AbortSignal): Promise<Partition> {
  const store = services.backend.states(partition);
  try {
    const log = services.backend.log(partition);
    const memory = await recover(log, store, services.logger, signal);
    await services.catalog.sync();
    signal?.throwIfAborted();
    return new Partition(partition, log, memory, services);
  } catch (error) {
    store.close();
    throw error;
  }
}

/**
 * The one writer of a partition. Its loop decides whatever is ready, appends it once, and only then releases the
 * consequences. Any failure closes it, since its memory may then be ahead of the journal.
 */
export class Partition implements OpenPartition {
  readonly partition: number;
  readonly log: Log;
  readonly memory: Memory;
  readonly services: Services;
  readonly queue = new Queue<Submission>();
  readonly signal: AbortSignal;
  readonly closed: Promise<Error | undefined>;
  readonly projector: Projector;
  readonly alarms: Alarms;
  consumed: number;

  private readonly outbox: Outbox;
  private readonly calls: Calls;
  private readonly replies: Replies;
  private readonly snapshots: Snapshots;
  private readonly checkpoints: Checkpoints;
  private readonly controller = new AbortController();
  private readonly housekeeper: NodeJS.Timeout;
  private steps: { run(): void; reject(error: unknown): void }[] = [];
  private looping: Promise<void> | undefined;
  private nextOffset: number;
  private ledgerWanted = false;
  private closing = false;
  private announceClosed: (cause: Error | undefined) => void = () => undefined;

  constructor(partition: number, log: Log, memory: Memory, services: Services) {
    this.partition = partition;
    this.log = log;
    this.memory = memory;
    this.services = services;
    this.signal = this.controller.signal;
    this.closed = new Promise((resolve) => {
      this.announceClosed = resolve;
    });
    this.consumed = this.nextOffset = memory.ledger.consumed;
    this.outbox = new Outbox(partition, memory, log, services, this.signal);
    this.projector = new Projector(this, memory.end, () => this.messagesSent());
    this.replies = new Replies(this);
    this.calls = new Calls(services.connector, (message) => this.post(message));
    this.snapshots = new Snapshots(memory, services.settings.snapshotEveryBytes);
    this.checkpoints = new Checkpoints(memory, this.snapshots, services.clock);
    this.alarms = new Alarms(this);
    const keepVigil = vigilOver(this);
    this.housekeeper = setInterval(() => {
      this.keepHouse();
      keepVigil();
    }, housekeepingMs).unref();
    this.between(() => this.resumeCalls()).catch(() => undefined);
    void this.projector.flushQuietly();
  }

  get isOpen(): boolean {
    return !this.closing && !this.signal.aborted;
  }

  /** How much it has taken on and not finished. */
  get pending(): number {
    return this.queue.length + this.memory.backlog.length + this.calls.working;
  }

  get load(): PartitionLoad {
    const { partition, queue, calls, outbox } = this;
    const { ledger, backlog } = this.memory;
    const commands = queue.length + backlog.length;
    return { partition, live: ledger.live ?? 0, commands, calls: calls.count, lanes: outbox.depths() };
  }

  submit(envelope: Envelope, offset?: number, waiting?: Sender['waiting']): Promise<Reply> {
    if (!this.isOpen) return Promise.reject(this.refusal());
    if (offset !== undefined && offset < this.nextOffset)
      return Promise.resolve({ verdict: { type: 'repeated', first: [] } });
    if (offset !== undefined) this.nextOffset = offset + 1;
    return new Promise((resolve, reject) => this.enqueue({ envelope, offset, sender: { resolve, reject, waiting } }));
  }

  skip(offset: number): void {
    this.submit({ to: '' }, offset).catch(() => undefined);
  }

  async drained(): Promise<void> {
    await this.submit({ to: '' });
  }

  /** Queues a command of the partition's own making, for which nobody waits. */
  post(message: Message): Submission {
    const submission = { envelope: message };
    if (!this.signal.aborted) this.enqueue(submission);
    return submission;
  }

  /** Runs a step between commits, when memory holds nothing that the journal does not. */
  between<Result>(step: () => Result): Promise<Result> {
    if (this.signal.aborted) return Promise.reject(this.refusal());
    return new Promise((resolve, reject) => {
      this.steps.push({ run: () => resolve(step()), reject });
      this.wake();
    });
  }

  live(key: EntityKey): Tracked | undefined {
    const entity = this.memory.entities.find(key);
    return entity && !hasExpired(entity, this.services.clock.now()) ? entity : undefined;
  }

  messagesSent(): Promise<void> | undefined {
    return this.outbox.messagesSent();
  }

  /** Resolves when no command, call or message is left. */
  async quiet(): Promise<void> {
    while (!this.signal.aborted && (this.looping || this.calls.count > 0 || this.messagesSent())) {
      await Promise.all([this.looping, this.calls.finished(), this.messagesSent()]);
    }
  }

  async close(graceMs = 0): Promise<void> {
    if (this.isOpen && graceMs > 0) {
      this.closing = true;
      this.calls.abandonAll('standing');
      await within(
        graceMs,
        this.quiet().then(() => Promise.all([this.outbox.emptied(), this.projector.flushQuietly()])),
      );
      this.keepHouse();
      await within(
        graceMs,
        this.between(() => this.checkpoints.take()).then(
          () => this.looping,
          () => undefined,
        ),
      );
    }
    this.shut(undefined);
    await this.closed;
  }

  private enqueue(submission: Submission): void {
    this.queue.push(submission);
    this.wake();
  }

  private wake(): void {
    this.looping ??= this.loop();
  }

  private get hasWork(): boolean {
    return this.queue.length > 0 || this.ledgerWanted || (this.memory.backlog.length > 0 && !this.closing);
  }

  private async loop(): Promise<void> {
    let taken: Submission[] = [];
    try {
      do {
        // One turn of the event loop lets in all that has arrived, which is what makes a batch.
        await nextTurn();
        if (this.signal.aborted) break;
        for (let step = this.steps[0]; step; step = this.steps[0]) {
          step.run();
          this.steps.shift();
        }
        if (this.hasWork) await this.commit(taken);
        taken = [];
      } while (!this.signal.aborted && (this.hasWork || this.steps.length > 0));
    } catch (error) {
      for (const { sender } of taken) sender?.reject(this.refusal(error));
      this.shut(error instanceof Error ? error : new Error(String(error)));
    }
    this.looping = undefined;
  }

  private async commit(taken: Submission[]): Promise<void> {
    const { memory } = this;
    const snapshots = this.snapshots.take(this.queue.length + memory.backlog.length);
    const batch = await decideBatch(this, taken);
    const offset = memory.end;
    if (batch.needsCommit || snapshots.length > 0 || this.ledgerWanted) {
      this.ledgerWanted = false;
      memory.ledger.cursors = this.outbox.cursors();
      const head = batch.seal();
      const text = encodeCommit(head, snapshots, batch.texts);
      this.signal.throwIfAborted();
      const began = performance.now();
      memory.end = await this.log.append(offset, text);
      report(this.services, batch, text.length, performance.now() - began);
      this.signal.throwIfAborted();
      this.consumed = memory.ledger.consumed;
      this.release(batch, { v: journalVersion, ...head, entries: batch.entries }, offset, text.length);
    }
    for (const fate of batch.fates) this.services.fates.add(fate);
    for (const submission of taken) {
      if (this.isStillDeferred(submission)) this.enqueue({ ...submission, offset: undefined });
      else this.replies.answer(submission);
    }
    this.checkpoints.afterCommit(batch.bytes);
  }

  /** Whether it asks about an instance whose start is acknowledged, but waits in the backlog. */
  private isStillDeferred({ envelope: { to, command, view } }: Submission): boolean {
    return !command && view !== undefined && !this.closing && this.memory.backlog.willStart(to);
  }

  private release(batch: Batch, commit: Commit, offset: number, bytes: number): void {
    const { entities, end } = this.memory;
    this.outbox.offer(commit, end, bytes);
    for (const { entity, firstSeq } of batch.touched.values()) {
      entities.settle(entity);
      if (entity.state?.kind !== 'instance') continue;
      this.projector.note(entity.key, entity, [firstSeq, offset]);
      this.replies.changed(entity);
    }
    this.projector.committed(end);
    this.alarms.update(batch.touched.values());

    const ready = batch.calls.length > 0 ? this.messagesSent() : undefined;
    for (const { key, wanted, abandoned } of batch.calls) {
      const state = batch.touched.get(key)?.entity.state;
      for (const frame of abandoned) this.calls.abandon(nameOf(key), frame);
      if (state?.kind === 'instance' && !this.closing)
        for (const frame of wanted) this.calls.make(state, frame, batch.world, ready);
    }
    if (this.services.followers.size === 0) return;
    for (const event of [...eventsOf(batch.entries, 'emitted'), ...eventsOf(batch.entries, 'lifecycle')]) {
      for (const follower of this.services.followers) queueMicrotask(() => follower(event));
    }
  }

  /** Calls that were asked for and never answered are made again, with the same identity. */
  private resumeCalls(): void {
    const world = worldOf(this.services);
    for (const key of this.memory.entities.store.busy()) {
      const state = this.live(key)?.state;
      if (state?.kind !== 'instance' || !world.programs.byDigest(state.digest)) continue;
      for (const frame of unansweredCalls(state)) this.calls.make(state, frame, world, this.messagesSent());
    }
  }

  private keepHouse(): void {
    this.ledgerWanted ||= this.outbox.hasMoved || this.memory.ledger.consumed !== this.consumed;
    this.between(() => this.checkpoints.afterRound()).catch(() => undefined);
    void this.projector.flushQuietly();
  }

  private refusal(cause?: unknown): Refusal {
    const why =
      cause === undefined || this.signal.aborted
        ? 'is closing or moving to another worker'
        : `failed: ${messageOf(cause)}`;
    return new Refusal('unavailable', `partition ${this.partition} ${why}`, { cause });
  }

  private shut(cause: Error | undefined): void {
    if (this.signal.aborted) return;
    if (cause)
      this.services.logger.warn({ partition: this.partition, err: cause }, `a partition closed: ${cause.message}`);
    const refusal = this.refusal(cause);
    this.calls.abandonAll();
    this.controller.abort();
    clearInterval(this.housekeeper);
    this.alarms.close();
    this.replies.close();
    for (const { reject } of this.steps.splice(0)) reject(refusal);
    for (let waiting = this.queue.shift(); waiting; waiting = this.queue.shift()) waiting.sender?.reject(refusal);
    void Promise.resolve(this.looping).then(() => {
      this.memory.entities.store.close();
      this.announceClosed(cause);
    });
  }
}
