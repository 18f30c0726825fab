import type { CloudEvent } from '#dsl';
import type { Arrival } from '#kernel';
import type { Bus, Envelope, Outlet, Reply } from './bus.ts';
import type { DefinitionStore } from './definitions.ts';
import type { Log } from './log.ts';
import type { Alarm, StateStore } from './states.ts';
import type { Timers } from './timers.ts';
import type { Views } from './views.ts';

/** A partition that this process has recovered, and now decides for. */
export interface OpenPartition {
  /** The offset of the first command on the bus that the journal does not yet account for. */
  readonly consumed: number;
  /** How many commands and calls it has taken on and not finished. */
  readonly pending: number;
  /**
   * Queues an envelope at once, in the order of the calls. The reply comes after the commit, or later if the envelope
   * waits for a view. `offset` is its place on the bus; one that is not past those already submitted is ignored.
   * Rejects with an `unavailable` refusal if the partition closes first.
   */
  submit(envelope: Envelope, offset?: number): Promise<Reply>;
  /** Notes that the bus holds nothing for the partition at this offset, as when a message was unreadable. */
  skip(offset: number): void;
  /** Resolves once all that was submitted so far is committed. */
  drained(): Promise<void>;
  /**
   * Resolves when it has closed: with the cause if an append failed. It has then dropped all uncommitted state. The
   * back end opens it again if it still owns it, and submits again from the new `consumed`.
   */
  readonly closed: Promise<Error | undefined>;
  /** With `graceMs`, first lets calls and the outbox finish for up to that long. Without, writes nothing more. */
  close(graceMs?: number): Promise<void>;
}

/** What the engine does for its back end. */
export interface Host {
  /** Recovers a partition. It yields to the event loop as it goes, and gives up when `signal` aborts. */
  open(partition: number, signal?: AbortSignal): Promise<OpenPartition>;
  /** Routes valid events. Resolves once they are durable; after a rejection it is safe to offer them again. */
  ingest(arrivals: readonly Arrival[]): Promise<void>;
  /** Wakes entities. Resolves once that is durable. */
  ring(alarms: readonly Alarm[]): Promise<void>;
  /** Another worker has deployed a definition. */
  definitionsChanged(): void;
}

/** Who holds what, and how far behind they are. What only a cluster has is absent for the embedded engine. */
export interface Layout {
  readonly name?: string;
  readonly workers: readonly { id: string; host: string }[];
  /** `lag` counts the commands that are not decided yet, and `offset` is the end of the journal. */
  readonly partitions: readonly { partition: number; worker?: string; lag: number; offset: number }[];
  /** The events of the input topics that are not taken in yet. */
  readonly inputLag?: number;
  readonly deadLetters?: {
    count: number;
    latest: { offset: number; topic: string; reason: string; excerpt: string }[];
  };
}

/** All that can be read without running anything, as `millrace replay` does. */
export interface Storage {
  readonly partitions: number;
  /** Of any partition, open here or not. */
  log(partition: number): Log;
  readonly views: Views;
  close(): Promise<void>;
}

/** The runtime's ports on one set of technologies. */
export interface Backend extends Storage {
  readonly definitions: DefinitionStore;
  readonly timers: Timers;
  readonly bus: Bus;
  readonly outlets: readonly Outlet[];
  /** The runtime closes the store with its partition. */
  states(partition: number): StateStore;
  /** Begins to open this process's partitions and feed them. Resolves once it first has its share. */
  start(host: Host): Promise<void>;
  /** Stops taking work in, and closes its partitions with this much grace. `close` follows. */
  stop(graceMs: number): Promise<void>;
  /** Why the process cannot serve just now, in words. Empty when it can. */
  hindrances(): string[];
  /** What does not work just now, although the process can serve, in words. */
  impairments?(): string[];
  /** A back end whose partitions are all in one process leaves this out. */
  layout?(): Promise<Layout>;
  /**
   * Follows the emitted and lifecycle events of all partitions from now on, and resolves to the function that stops
   * that. A back end whose partitions are all in one process leaves this out.
   */
  follow?(listener: (event: CloudEvent) => void): Promise<() => void>;
}
