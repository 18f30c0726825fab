import { type EntityKey, type InboxEntry, type InstanceView, inboxEntryOf, inboxId, nameOf } from '#kernel';
import type { Folded } from '../journal/fold.ts';
import { coalesced } from '../patience.ts';
import type { HistoryMark, ProjectedInstance } from '../ports/views.ts';
import { messageOf } from '../refusal.ts';
import { catchUp, type Projectable } from './catch-up.ts';
import { instanceView, projected } from './projected.ts';

/** An instance that ends between two flushes is written once, however many steps it took. */
const flushAfterMs = 250;

/** While the views are away, this many instances wait in memory. Beyond that the journal is read again instead. */
const heldInstances = 20_000;

/** Keeps the views of one partition up with its journal, a little behind and never in the way of a commit. */
export class Projector {
  /** Resolves once the views show every commit made before the call. */
  readonly flush = coalesced(() => this.write());

  private readonly source: Projectable;
  private readonly messagesSent: () => Promise<void> | undefined;
  private touched = new Map<EntityKey, { instance: Folded; marks: HistoryMark[] }>();
  /** Described, and not yet known to be stored. With `touched`, it covers the commits in `[from, end)`. */
  private readonly unwritten = new Map<EntityKey, ProjectedInstance>();
  private from: number;
  private end: number;
  private timer: NodeJS.Timeout | undefined;
  private failing = false;

  constructor(source: Projectable, end: number, messagesSent: () => Promise<void> | undefined) {
    this.source = source;
    this.messagesSent = messagesSent;
    this.from = this.end = end;
    source.signal.addEventListener('abort', () => clearTimeout(this.timer));
  }

  note(key: EntityKey, instance: Folded, mark: HistoryMark): void {
    const known = this.touched.get(key);
    if (known) {
      known.instance = instance;
      known.marks.push(mark);
    } else this.touched.set(key, { instance, marks: [mark] });
  }

  committed(next: number): void {
    this.end = next;
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      void this.flushQuietly();
    }, flushAfterMs).unref();
  }

  /** The view of an instance that has ended, and that the store may not have yet. */
  recent(key: EntityKey): InstanceView | undefined {
    const touched = this.touched.get(key);
    return touched ? instanceView(touched.instance) : this.unwritten.get(key)?.view;
  }

  /** Likewise, one of its user tasks or conversations. */
  recentEntry(key: EntityKey, frame: number): InboxEntry | undefined {
    const state = this.touched.get(key)?.instance.state;
    if (state?.kind === 'instance') return inboxEntryOf(state, frame);
    return this.unwritten.get(key)?.inbox?.find(({ id }) => id === inboxId(nameOf(key), frame));
  }

  async flushQuietly(): Promise<void> {
    const { logger } = this.source.services;
    try {
      await this.flush();
      this.failing = false;
    } catch (error) {
      if (this.failing || this.source.signal.aborted) return;
      this.failing = true;
      logger.warn({ partition: this.source.partition }, `the views are falling behind: ${messageOf(error)}`);
    }
  }

  private async write(): Promise<void> {
    const { partition, services, signal } = this.source;
    const { views } = services.backend;
    const to = await this.source.between(() => this.describe());
    await this.messagesSent();
    signal.throwIfAborted();

    const instances = [...this.unwritten.values()];
    if (this.from === to || !(await views.write({ partition, from: this.from, to, instances }))) {
      for (let offset = await views.offset(partition); offset !== to; offset = await views.offset(partition)) {
        signal.throwIfAborted();
        if (offset > to) await this.startOver(offset);
        else if (offset < this.from) await catchUp(this.source, offset, this.from);
        else await views.write({ partition, from: offset, to, instances });
      }
    }
    this.unwritten.clear();
    this.from = to;
  }

  private describe(): number {
    if (this.unwritten.size > heldInstances) {
      this.unwritten.clear();
      this.from = this.end;
    } else {
      for (const [key, { instance, marks }] of this.touched) {
        const earlier = this.unwritten.get(key)?.marks;
        const all = earlier ? [...earlier, ...marks] : marks;
        this.unwritten.set(key, projected(nameOf(key), instance, all, this.source.services.settings));
      }
    }
    this.touched = new Map();
    return this.end;
  }

  /** The views are ahead: either this worker has lost the partition, or they outlived a journal that was erased. */
  private async startOver(offset: number): Promise<void> {
    const { partition, services } = this.source;
    const { end } = await services.backend.log(partition).bounds();
    if (offset <= end) throw new Error(`another worker writes partition ${partition}`);
    await services.backend.views.write({ partition, from: offset, to: 0, instances: [] });
  }
}
