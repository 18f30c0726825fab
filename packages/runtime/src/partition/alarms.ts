import type { Message } from '#kernel';
import type { Alarm } from '../ports/states.ts';
import type { AlarmChange, AlarmSource, PartitionTimers } from '../ports/timers.ts';
import type { Services } from '../services.ts';
import type { Touched } from './batch.ts';
import type { Submission } from './deciding.ts';
import type { AlarmPage } from './entities.ts';
import type { Memory } from './recovery.ts';

interface Alarmed {
  readonly partition: number;
  readonly memory: Memory;
  readonly services: Services;
  readonly isOpen: boolean;
  between<Result>(step: () => Result): Promise<Result>;
  post(message: Message): Submission;
}

const alarmsPerPage = 1000;

/** Sorts after every key, so that a page after it begins with the next due time. */
const lastKey = '\uffff';

export function wakeMessage({ key, due }: Alarm): Message {
  return { to: key, command: { type: 'wake', due } };
}

/** Keeps the timer service in step with a partition's entities. */
export class Alarms implements AlarmSource {
  private readonly source: Alarmed;
  private readonly timers: PartitionTimers;
  /** The latest wake of each entity that is overdue. */
  private readonly wakes = new Map<string, Submission>();

  constructor(source: Alarmed) {
    this.source = source;
    this.timers = source.services.backend.timers.open(source.partition, this);
  }

  /** An entity that is due already, such as one that yielded its turn, goes to the back of the queue. A hand-over never does. */
  update(touched: Iterable<Touched>): void {
    const now = this.source.services.clock.now();
    const changes: AlarmChange[] = [];
    for (const { entity, dueBefore: was } of touched) {
      const { key } = entity;
      const { due, handsOver } = entity.standing;
      const overdue = due !== undefined && due <= now && !handsOver;
      if (overdue && this.source.isOpen) this.wakeOnce({ key, due });
      else this.wakes.delete(key);
      if (due !== was) changes.push({ key, due: overdue ? undefined : due, was });
    }
    if (changes.length > 0) this.timers.update(changes);
  }

  async *alarms(from: number, to: number): AsyncGenerator<Alarm[]> {
    let after: Alarm | undefined = { key: lastKey, due: from };
    while (after) {
      const { alarms, next }: AlarmPage = await this.page(after);
      const due = alarms.filter((alarm) => alarm.due <= to);
      if (due.length > 0) yield due;
      after = next && next.due <= to ? next : undefined;
    }
  }

  async earliest(): Promise<Alarm | undefined> {
    for await (const [first] of this.alarms(-1, Number.POSITIVE_INFINITY)) return first;
    return undefined;
  }

  close(): void {
    this.timers.close();
  }

  /** Each wake earns another, so a second one in the queue would give a busy loop two turns for ever. */
  private wakeOnce(alarm: Alarm): void {
    const latest = this.wakes.get(alarm.key);
    if (!latest || latest.verdict) this.wakes.set(alarm.key, this.source.post(wakeMessage(alarm)));
  }

  private page(after: Alarm): Promise<AlarmPage> {
    const { source } = this;
    return source.between(() => source.memory.entities.alarms(after, alarmsPerPage)).catch(() => ({ alarms: [] }));
  }
}
