import type { Json } from '#expressions';
import {
  currentData,
  type EntityKey,
  type InboxEntry,
  type InstanceView,
  inboxEntryOf,
  inboxId,
  isFinal,
  nameOf,
  statusOf,
  type Verdict,
  viewOf,
} from '#kernel';
import { damagedInstance } from '../journal/damage.ts';
import { within } from '../patience.ts';
import { hasReached, type Reply, type Wish } from '../ports/bus.ts';
import { instanceView } from '../projection/projected.ts';
import type { Projector } from '../projection/projector.ts';
import { messageOf, Refusal } from '../refusal.ts';
import type { Services } from '../services.ts';
import type { Sender, Submission } from './deciding.ts';
import type { Tracked } from './entities.ts';
import type { Memory } from './recovery.ts';

interface Watcher {
  readonly when: Wish['when'];
  readonly timer: NodeJS.Timeout;
  readonly verdict: Verdict;
  readonly sender: Sender;
  readonly firstView: InstanceView;
}

export interface Repliable {
  readonly services: Services;
  readonly projector: Projector;
  readonly memory: Memory;
  between<Result>(step: () => Result): Promise<Result>;
  live(key: EntityKey): Tracked | undefined;
  messagesSent(): Promise<void> | undefined;
}

/** Answers senders once their commands are committed. It shows only committed state, so it runs between commits. */
export class Replies {
  private readonly source: Repliable;
  private readonly watchers = new Map<EntityKey, Set<Watcher>>();

  constructor(source: Repliable) {
    this.source = source;
  }

  answer({ envelope, sender, verdict = { type: 'accepted' } }: Submission): void {
    if (!sender) return;
    const { to: key, view: wish } = envelope;
    if (!wish) {
      sender.resolve({ verdict });
      return;
    }
    const view = this.current(key);
    if (!view || wish.when === 'projected')
      this.fromViews(key, view, wish.entry).then((found) => sender.resolve({ verdict, ...found }), sender.reject);
    else if (hasReached(view, wish.when))
      this.show(sender, {
        verdict,
        view,
        data: wish.data ? this.dataOf(key) : undefined,
        entry: this.entryOf(key, wish.entry),
      });
    else this.watch(key, wish, { verdict, sender, firstView: view });
  }

  /** Answers those who waited for what this entity has just done. */
  changed({ key, state, seq, standing }: Tracked): void {
    const watchers = this.watchers.get(key);
    if (!watchers || state?.kind !== 'instance') return;
    // An instance that has ended may still have a call under way that it did not await.
    if (standing.busy && !isFinal(state.phase)) return;
    const status = statusOf(state);
    let view: InstanceView | undefined;
    for (const watcher of watchers) {
      if (!hasReached({ status }, watcher.when)) continue;
      view ??= viewOf(state, seq);
      this.release(key, watcher, view);
    }
  }

  /** Their commands are committed, so they get the view that they began with, and may ask again elsewhere. */
  close(): void {
    for (const [key, watchers] of this.watchers)
      for (const watcher of watchers) this.release(key, watcher, watcher.firstView);
  }

  private current(key: EntityKey): InstanceView | undefined {
    const entity = this.source.live(key);
    return entity ? instanceView(entity) : this.source.projector.recent(key);
  }

  private dataOf(key: EntityKey): Json | undefined {
    const state = this.source.live(key)?.state;
    if (state?.kind !== 'instance') return undefined;
    const program = this.source.services.catalog.byDigest(state.digest);
    return program && currentData(state, program);
  }

  private entryOf(key: EntityKey, frame: number | undefined): InboxEntry | undefined {
    if (frame === undefined) return undefined;
    const state = this.source.live(key)?.state;
    return state?.kind === 'instance' ? inboxEntryOf(state, frame) : this.source.projector.recentEntry(key, frame);
  }

  /** An instance is not shown waiting before its subscription has been sent. */
  private show(sender: Sender, reply: Reply): void {
    const sent = reply.view?.status === 'waiting' ? this.source.messagesSent() : undefined;
    if (sent) void sent.then(() => sender.resolve(reply));
    else sender.resolve(reply);
  }

  private watch(key: EntityKey, { when, withinMs }: Wish, waiting: Omit<Watcher, 'when' | 'timer'>): void {
    const giveUp = (): void => {
      this.source
        .between(() => this.release(key, watcher, this.current(key) ?? watcher.firstView))
        .catch(() => undefined);
    };
    const watcher: Watcher = { ...waiting, when, timer: setTimeout(giveUp, Math.min(withinMs, 2 ** 31 - 1)) };
    const watchers = this.watchers.get(key) ?? new Set();
    this.watchers.set(key, watchers.add(watcher));
    watcher.sender.waiting?.(watcher.firstView);
  }

  private release(key: EntityKey, watcher: Watcher, view: InstanceView): void {
    const watchers = this.watchers.get(key);
    if (!watchers?.delete(watcher)) return;
    if (watchers.size === 0) this.watchers.delete(key);
    clearTimeout(watcher.timer);
    this.show(watcher.sender, { verdict: watcher.verdict, view });
  }

  /** An id is unknown only if views that are up to date do not have it. */
  private async fromViews(
    key: EntityKey,
    live: InstanceView | undefined,
    frame: number | undefined,
  ): Promise<Omit<Reply, 'verdict'>> {
    const { services, projector, memory } = this.source;
    const { views } = services.backend;
    const withEntry = async (view: InstanceView | undefined): Promise<Omit<Reply, 'verdict'>> =>
      view && frame !== undefined ? { view, entry: await views.entry(inboxId(view.id, frame)) } : { view };
    try {
      const stored = live ? undefined : await views.instance(nameOf(key));
      if (stored && isFinal(stored.status) && stored.status !== 'faulted') return await withEntry(stored);
      const damagedAt = memory.ledger.damaged?.[key];
      if (damagedAt !== undefined) throw damagedInstance(key, damagedAt);
      const flushed = await within(
        services.settings.requestTimeoutMs / 2,
        projector.flush().then(() => true),
      );
      if (!flushed) throw new Error('they are being rebuilt from the journal');
      return await withEntry(live ?? (await views.instance(nameOf(key))));
    } catch (cause) {
      if (cause instanceof Refusal && cause.reason === 'conflict') throw cause;
      throw new Refusal('unavailable', `the views cannot answer just now: ${messageOf(cause)}`, { cause });
    }
  }
}
