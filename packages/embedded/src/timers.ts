import type { Alarm, AlarmChange, AlarmSource, Clock, PartitionTimers } from '#runtime';

/** Alarms are read from the store this far ahead. Later ones cost no memory. */
const horizonMs = 2000;

/** Alarms that fall due this close together ring together. */
const resolutionMs = 4;

/** The alarm clock of the embedded engine: one timeout, over the few alarms that are near. */
export class NearTimers implements PartitionTimers {
  private readonly source: AlarmSource;
  private readonly clock: Clock;
  private readonly ring: (alarms: Alarm[]) => Promise<void>;
  /** Every alarm that is due by `horizon` and has not rung. */
  private readonly near = new Map<string, number>();
  private horizon = -1;
  private timeout: NodeJS.Timeout | undefined;
  private nextTick = Number.POSITIVE_INFINITY;
  private loading = false;
  private closed = false;

  constructor(source: AlarmSource, clock: Clock, ring: (alarms: Alarm[]) => Promise<void>) {
    this.source = source;
    this.clock = clock;
    // Ringing fails only when the partition closes, and whoever opens it again reads the alarms anew.
    this.ring = (alarms) => ring(alarms).catch(() => undefined);
    this.tickAt(0);
  }

  update(changes: readonly AlarmChange[]): void {
    for (const { key, due } of changes) {
      if (due === undefined || due > this.horizon) this.near.delete(key);
      else this.add({ key, due });
    }
    // The timeout is late: the process is busy, or the clock was put forward.
    if (this.clock.now() > this.nextTick && !this.closed) this.tick();
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timeout);
  }

  private add({ key, due }: Alarm): void {
    this.near.set(key, due);
    this.tickAt(due);
  }

  private tickAt(time: number): void {
    if (time >= this.nextTick || this.closed) return;
    this.nextTick = time;
    clearTimeout(this.timeout);
    this.timeout = setTimeout(() => this.tick(), Math.max(0, time - this.clock.now()));
  }

  private tick(): void {
    const now = this.clock.now();
    const due: Alarm[] = [];
    let next = now + horizonMs / 2;
    for (const [key, time] of this.near) {
      if (time > now) next = Math.min(next, time);
      else {
        due.push({ key, due: time });
        this.near.delete(key);
      }
    }
    if (due.length > 0) void this.ring(due);
    if (!this.loading && this.horizon - now <= horizonMs * 0.75) void this.load(now + horizonMs);
    this.nextTick = Number.POSITIVE_INFINITY;
    this.tickAt(Math.max(next, now + resolutionMs));
  }

  /** Overdue alarms ring page by page, so that a million of them after an outage are never in memory at once. */
  private async load(horizon: number): Promise<void> {
    const from = this.horizon;
    this.horizon = horizon;
    this.loading = true;
    for await (const page of this.source.alarms(from, horizon)) {
      const now = this.clock.now();
      for (const alarm of page) if (alarm.due > now && !this.near.has(alarm.key)) this.add(alarm);
      await this.ring(page.filter(({ due }) => due <= now));
    }
    this.loading = false;
  }
}
