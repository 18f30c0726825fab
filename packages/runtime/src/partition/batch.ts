import {
  type Command,
  type Decision,
  type EndedSpan,
  type EntityKey,
  type EntityState,
  entityOf,
  isFinal,
  type Message,
  measure,
  partitionOf,
  type Verdict,
  type World,
} from '#kernel';
import { arrivalIn, fateOf, outcomeOf } from '../insight/fates.ts';
import type { CommitHead, Entry } from '../journal/commit.ts';
import type { Fate } from '../ports/views.ts';
import { type Services, worldOf } from '../services.ts';
import { outgrows, type Tracked } from './entities.ts';
import type { Memory } from './recovery.ts';

/** An entity that has new records in the batch. */
export interface Touched {
  entity: Tracked;
  readonly firstSeq: number;
  /** Its alarm before the batch. */
  readonly dueBefore: number | undefined;
}

const accepted: Verdict = { type: 'accepted' };

const targetBytes = 384 * 1024;
const targetDecisions = 2000;
const targetMs = 40;
const mostLocalBytes = 8 * 1024 * 1024;

/** The decisions that one commit will hold. It changes the partition's memory as it goes. */
export class Batch {
  readonly world: World;
  readonly entries: Entry[] = [];
  readonly texts: string[] = [];
  readonly outbox: Message[] = [];
  readonly setAside: NonNullable<CommitHead['setAside']> = [];
  readonly touched = new Map<EntityKey, Touched>();
  readonly calls: ({ key: EntityKey } & NonNullable<Decision<unknown>['calls']>)[] = [];
  readonly spans: EndedSpan[] = [];
  /** For each timer that fired, by how many milliseconds it was late. */
  readonly lateness: number[] = [];
  readonly fates: Fate[] = [];
  bytes = 0;

  private readonly partition: number;
  private readonly memory: Memory;
  private readonly services: Services;
  private readonly began = performance.now();
  private readonly backlogBefore: number;
  private decisions = 0;
  private posted = 0;
  private outboxBytes = 0;
  private localBytes = 0;

  constructor(partition: number, memory: Memory, services: Services) {
    this.partition = partition;
    this.memory = memory;
    this.services = services;
    this.world = worldOf(services);
    this.backlogBefore = memory.backlog.length;
  }

  /** 1 when it is as large as a batch should be. */
  get fullness(): number {
    return Math.max(
      (this.bytes + this.outboxBytes) / targetBytes,
      Math.max(this.decisions, this.posted) / targetDecisions,
      (performance.now() - this.began) / targetMs,
    );
  }

  /** Messages within the partition are mostly not written, but all might have to be. Nothing may be added now. */
  get isBursting(): boolean {
    return this.localBytes > mostLocalBytes;
  }

  get needsCommit(): boolean {
    const left = this.memory.backlog.length;
    return this.texts.length + this.outbox.length + this.setAside.length + this.backlogBefore + left > 0;
  }

  /** If this throws, the entity's state may be half changed, and nothing else is. */
  decide({ to: key, command }: Message, entity: Tracked): Verdict {
    const { world } = this;
    this.decisions++;
    const liveBefore = liveCount(entity.state);
    const decision = entityOf(key).decide(key, entity.state, command, world);
    const { state, records, messages, relays, events, calls, spans, verdict, weight = 0 } = decision;
    if (records.length > 0) {
      const of = state?.kind === 'instance' ? `${state.workflow.namespace}/${state.workflow.name}` : undefined;
      const entry: Entry = { key, seq: entity.seq + 1, at: world.now, cause: command.type, of, records };
      const text = JSON.stringify(entry);
      if (liveCount(state) > 0 && outgrows(entity, state, text.length + weight, world.settings.limits.instanceBytes)) {
        this.memory.backlog.relay([{ to: key, command: { type: 'overflow' } }]);
      }
      this.add(entry, text, entity);
      entity.state = state;
      this.measure(command, state, liveCount(state) - liveBefore);
    }
    const arrival = arrivalIn(command);
    const outcome = arrival && outcomeOf({ to: key, command }, decision, world);
    if (arrival && outcome) this.fates.push(fateOf(arrival, outcome));
    for (const span of spans ?? []) this.spans.push(span);
    for (const message of messages) this.post(message);
    if (relays) this.memory.backlog.relay(relays);
    for (const event of events ?? []) {
      for (const message of this.services.route({ event, at: world.now }, world)) this.post(message);
    }
    if (calls && calls.wanted.length + calls.abandoned.length > 0) this.calls.push({ key, ...calls });
    return verdict ?? accepted;
  }

  /** Brings the ledger up to date, and gives all of the commit but its entries. */
  seal(): CommitHead {
    const { ledger, backlog, end } = this.memory;
    ledger.sent += this.outbox.length;
    return {
      ledger,
      outbox: unlessEmpty(this.outbox),
      ...backlog.seal(ledger, end),
      setAside: unlessEmpty(this.setAside),
    };
  }

  private add(entry: Entry, text: string, entity: Tracked): void {
    this.entries.push(entry);
    this.texts.push(text);
    this.bytes += text.length;
    if (entity.seq === 0) entity.since = this.memory.end;
    entity.seq += entry.records.length;
    if (this.touched.has(entry.key)) return;
    this.touched.set(entry.key, { entity, firstSeq: entry.seq, dueBefore: entity.standing.due });
    this.memory.entities.touch(entity);
  }

  private measure(command: Command, state: EntityState | undefined, liveChange: number): void {
    const { ledger } = this.memory;
    if (liveChange !== 0) ledger.live = Math.max(0, (ledger.live ?? 0) + liveChange);
    // An instance that has only yielded its turn is due at 0.
    if (command.type === 'wake' && command.due > 0 && (state?.kind === 'instance' || state?.kind === 'schedule')) {
      this.lateness.push(Math.max(0, this.world.now - command.due));
    }
  }

  /** A message within the partition is decided in this very batch if there is room, and then is never written. */
  private post(message: Message): void {
    const { size } = measure(message);
    this.posted++;
    if (partitionOf(message.to, this.services.backend.partitions) === this.partition) {
      this.memory.backlog.push(message);
      this.localBytes += size;
    } else {
      this.outbox.push(message);
      this.outboxBytes += size;
    }
  }
}

function liveCount(state: EntityState | undefined): 0 | 1 {
  return state?.kind === 'instance' && !isFinal(state.phase) ? 1 : 0;
}

function unlessEmpty<Item>(items: Item[]): Item[] | undefined {
  return items.length > 0 ? items : undefined;
}
