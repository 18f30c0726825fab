import type { CloudEvent } from '#dsl';
import type { Commit } from '../journal/commit.ts';
import { eventsOf } from '../journal/lifecycle.ts';
import type { Envelope, Outlet } from '../ports/bus.ts';
import type { Log } from '../ports/log.ts';
import type { Services } from '../services.ts';
import type { PartitionLoad } from '../telemetry/measurements.ts';
import { Lane, type Route } from './lane.ts';
import type { Memory } from './recovery.ts';

/**
 * What leaves a partition after a commit: a lane of messages to other partitions, and a lane of events for each outlet.
 * Messages go first, so that a subscription is in place before anything can provoke the event that it waits for.
 */
export class Outbox {
  private readonly messages: Lane<Envelope>;
  private readonly lanes: (Lane<Envelope> | Lane<CloudEvent>)[];
  private deliveredWhenNoted = 0;

  constructor(partition: number, { ledger, end }: Memory, log: Log, services: Services, signal: AbortSignal) {
    const open = <Item>(route: Route<Item>): Lane<Item> =>
      new Lane(route, { cursor: ledger.cursors[route.name] ?? end, end }, log, services.logger, signal);
    const toOutlet = (outlet: Outlet): Route<CloudEvent> => ({
      name: `outlet:${outlet.name}`,
      select: ({ entries }) => eventsOf(entries, outlet.carries),
      deliver: async (events, next) => {
        await this.messages.reached(next);
        signal.throwIfAborted();
        await outlet.publish(events, signal);
      },
    });
    this.messages = open({
      name: 'messages',
      select: (commit) => envelopesOf(partition, commit),
      deliver: (envelopes) => services.backend.bus.send(envelopes),
    });
    this.lanes = [this.messages, ...services.outlets.map((outlet) => open(toOutlet(outlet)))];
  }

  offer(commit: Commit, next: number, bytes: number): void {
    for (const lane of this.lanes) lane.offer(commit, next, bytes);
  }

  /** Resolves once the messages of all commits so far are sent. Undefined if they are already. */
  messagesSent(): Promise<void> | undefined {
    return this.messages.reached();
  }

  async emptied(): Promise<void> {
    await Promise.all(this.lanes.map((lane) => lane.reached()));
  }

  /** Whether anything was delivered since `cursors` was last called. */
  get hasMoved(): boolean {
    return this.delivered !== this.deliveredWhenNoted;
  }

  cursors(): Record<string, number> {
    this.deliveredWhenNoted = this.delivered;
    return Object.fromEntries(this.lanes.map(({ name, cursor }) => [name, cursor]));
  }

  depths(): PartitionLoad['lanes'] {
    return this.lanes.map(({ name, depth }) => ({ lane: name, depth }));
  }

  private get delivered(): number {
    return this.lanes.reduce((sum, lane) => sum + lane.delivered, 0);
  }
}

function envelopesOf(partition: number, { outbox = [], ledger }: Commit): Envelope[] {
  const before = ledger.sent - outbox.length;
  return outbox.map((message, index) => ({ ...message, from: { partition, seq: before + index + 1 } }));
}
