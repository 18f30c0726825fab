import { partitionOf } from '#kernel';
import { slotIn } from '../ids.ts';
import { openPartition, type Partition } from '../partition/partition.ts';
import { within } from '../patience.ts';
import type { Envelope, Reply } from '../ports/bus.ts';
import { Refusal } from '../refusal.ts';
import type { Services } from '../services.ts';

/** The partitions that are open in this process, and the way to all the others. */
export class Partitions {
  /** Set when the engine begins to close. */
  closing = false;

  private readonly services: Services;
  private readonly byNumber = new Map<number, Partition>();

  constructor(services: Services) {
    this.services = services;
  }

  async open(number: number, signal?: AbortSignal): Promise<Partition> {
    const partition = await openPartition(number, this.services, signal);
    this.byNumber.set(number, partition);
    void partition.closed.then(() => this.byNumber.get(number) === partition && this.byNumber.delete(number));
    return partition;
  }

  own(): Partition[] {
    return [...this.byNumber.values()].filter(({ isOpen }) => isOpen);
  }

  /** Gives the views a moment to take in what this process has committed. */
  async projected(): Promise<void> {
    await within(1000, Promise.all(this.own().map(({ projector }) => projector.flushQuietly())));
  }

  holding(key: string): Partition | undefined {
    const partition = this.byNumber.get(partitionOf(key, this.services.backend.partitions));
    return partition?.isOpen ? partition : undefined;
  }

  /** A slot for a new instance: in a partition of this process if it has one, which spares the start the bus. */
  nearSlot(): string {
    const { partitions } = this.services.backend;
    const own = this.own();
    const chosen = own[Math.floor(Math.random() * own.length)]?.partition;
    return slotIn(chosen ?? Math.floor(Math.random() * partitions), partitions);
  }

  ask(envelope: Envelope): Promise<Reply> {
    const { backend, settings } = this.services;
    const timeoutMs = settings.requestTimeoutMs + (envelope.view?.withinMs ?? 0);
    return this.holding(envelope.to)?.submit(envelope) ?? backend.bus.ask(envelope, timeoutMs);
  }

  /** Refuses new work for an entity whose partition has too much already, here or on another worker. */
  admit(key: string): void {
    this.services.backend.bus.admit?.(key);
    const { maxPending } = this.services.settings;
    if ((this.holding(key)?.pending ?? 0) < maxPending) return;
    throw new Refusal(
      'overloaded',
      `more than ${maxPending} commands and calls are pending (maxPending); try again shortly`,
    );
  }
}
