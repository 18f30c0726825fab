import { randomUUID } from 'node:crypto';
import type { EntityKey } from '#kernel';
import { type Alarm, type AlarmChange, type AlarmSource, type Logger, messageOf } from '#runtime';
import type { AlarmJob, AlarmQueue } from './alarm-queue.ts';

/**
 * Alarms go to the queue this long before they are due. They are then read in order, which fills the jobs well, and
 * a timeout that is called off before then costs Redis nothing.
 */
const horizonMs = 5000;
/** Alarms that are due within the same stretch of this length share a job. */
const resolutionMs = 20;
const alarmsPerJob = 200;
/** An alarm that is this late while the queue is idle has been lost. */
const lostAfterMs = 10_000;
const beforeAll = -1;

/** A job in the queue, and how many of its alarms are still wanted. */
interface Queued {
  readonly id: string;
  readonly due: number;
  wanted: number;
}

function jobsOf(alarms: readonly Alarm[], now: number): AlarmJob[] {
  const stretchOf = ({ due }: Alarm): number => (due <= now ? 0 : Math.ceil(due / resolutionMs));
  const groups: Alarm[][] = [];
  for (const alarm of alarms.toSorted((a, b) => a.due - b.due)) {
    const group = groups.at(-1);
    if (group?.[0] && group.length < alarmsPerJob && stretchOf(group[0]) === stretchOf(alarm)) group.push(alarm);
    else groups.push([alarm]);
  }
  return groups.map((group) => ({ id: randomUUID(), due: group.at(-1)?.due ?? now, alarms: group }));
}

/** Keeps the near alarms of one partition in the queue. After any doubt it reads them from the partition again. */
export class AlarmWindow {
  readonly #source: AlarmSource;
  readonly #logger: Logger;
  readonly #queued = new Map<EntityKey, Queued>();
  readonly #toAdd = new Map<EntityKey, number>();
  #toRemove: string[] = [];
  #queue: AlarmQueue | undefined;
  /** Every alarm that is due by then is in the queue, or on its way there. */
  #until = beforeAll;
  /** Counts the fresh starts, so that work from before one does not go on after it. */
  #round = 0;
  #extending = false;
  #searchedAt = Date.now();
  #flushing: NodeJS.Timeout | undefined;

  constructor(source: AlarmSource, logger: Logger) {
    this.#source = source;
    this.#logger = logger;
  }

  /** Begins afresh with this queue. With none, it rests. */
  restart(queue: AlarmQueue | undefined): void {
    this.#forget();
    this.#queue = queue;
    this.tick();
  }

  update(changes: readonly AlarmChange[]): void {
    for (const { key, due } of changes) {
      this.#withdraw(key);
      if (due !== undefined && due <= this.#until) this.#toAdd.set(key, due);
    }
    if (this.#toAdd.size > 0 || this.#toRemove.length > 0) this.#flushing ??= setTimeout(() => this.#flush(), 10);
  }

  /** To be called about once a second. */
  tick(): void {
    if (this.#extending) return;
    this.#attempt(async (queue, round) => {
      this.#extending = true;
      await this.#extend(queue, round);
      if (round === this.#round) this.#extending = false;
    });
  }

  async #extend(queue: AlarmQueue, round: number): Promise<void> {
    const now = Date.now();
    const from = this.#until;
    this.#until = Math.max(from, now + horizonMs);
    for (const [key, { due }] of this.#queued) if (due < now) this.#queued.delete(key);
    const ranges: [number, number][] = [[from, this.#until]];
    if (from !== beforeAll && now - this.#searchedAt > lostAfterMs) {
      this.#searchedAt = now;
      if (await queue.isIdle()) ranges.push([beforeAll, now - lostAfterMs]);
    }
    for (const range of ranges) {
      for await (const page of this.#source.alarms(...range)) {
        if (round !== this.#round) return;
        await this.#add(queue, page);
      }
    }
  }

  #withdraw(key: EntityKey): void {
    this.#toAdd.delete(key);
    const job = this.#queued.get(key);
    if (!job) return;
    this.#queued.delete(key);
    if (--job.wanted === 0 && job.due > Date.now()) this.#toRemove.push(job.id);
  }

  #flush(): void {
    const alarms = Array.from(this.#toAdd, ([key, due]) => ({ key, due }));
    const unwanted = this.#toRemove;
    this.#clearChanges();
    this.#attempt((queue) => Promise.all([this.#add(queue, alarms), queue.remove(unwanted)]));
  }

  #add(queue: AlarmQueue, alarms: readonly Alarm[]): Promise<void> {
    const now = Date.now();
    const jobs = jobsOf(alarms, now);
    for (const { id, due, alarms: members } of jobs) {
      const queued = { id, due, wanted: members.length };
      if (due > now) for (const { key } of members) this.#queued.set(key, queued);
    }
    return queue.add(jobs);
  }

  #attempt(work: (queue: AlarmQueue, round: number) => Promise<unknown>): void {
    const round = this.#round;
    if (!this.#queue) return;
    work(this.#queue, round).catch((error: unknown) => {
      if (round !== this.#round) return;
      this.#logger.warn({}, `Alarms did not reach Redis, and will be added again: ${messageOf(error)}`);
      this.#forget();
    });
  }

  #forget(): void {
    this.#round++;
    this.#until = beforeAll;
    this.#extending = false;
    this.#queued.clear();
    this.#clearChanges();
  }

  #clearChanges(): void {
    clearTimeout(this.#flushing);
    this.#flushing = undefined;
    this.#toAdd.clear();
    this.#toRemove = [];
  }
}
