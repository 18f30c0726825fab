import type { CloudEvent, Program } from '#dsl';
import type { Json } from '#expressions';
import type { Command, Message } from './commands.ts';
import type { EndedSpan } from './instance/trace.ts';
import type { EntityKey } from './keys.ts';
import type { JournalRecord } from './records.ts';
import type { KernelSettings } from './settings.ts';

export interface Programs {
  byDigest(digest: string): Program | undefined;
  /** Without a version, the newest. */
  find(namespace: string, name: string, version?: string): Program | undefined;
}

/** All that a decision may learn from outside. The kernel has no clock, randomness or storage of its own. */
export interface World {
  readonly now: number;
  readonly programs: Programs;
  readonly settings: KernelSettings;
  readonly version: string;
  /** Whether anybody wants a decision's `spans`. */
  readonly tracing?: boolean;
  secret(name: string): Json | undefined;
  random(): number;
  newInstanceId(slot: string): string;
  /** Whether an instance that has taken this many steps in one decision must let its neighbours have a turn. */
  sliceEnded(steps: number): boolean;
}

/** What came of a command, for a sender that asked. */
export type Verdict =
  | { type: 'accepted' }
  | { type: 'unknown' }
  /** With no `ground`, the entity is in the wrong state for it. */
  | { type: 'refused'; reason: string; ground?: 'conflict' | 'forbidden' | 'invalid' | 'not-found' | 'too-large' }
  | { type: 'repeated'; first: EntityKey[] };

export interface Decision<State, Record = JournalRecord> {
  /** The fold of `records` over the state that was given. */
  state: State | undefined;
  records: Record[];
  messages: Message[];
  /** For entities in the same slot. They are decided before anything else, so together they act as one entity. */
  relays?: Message[];
  verdict?: Verdict;
  /** The size of the values that it made. A record may tell of a large one in a few bytes. */
  weight?: number;
  /** Emitted, and so to be routed to the workflows that listen. */
  events?: CloudEvent[];
  spans?: EndedSpan[];
  /** Calls to make once this is committed, and calls whose answer is no longer wanted. */
  calls?: { wanted: number[]; abandoned: number[] };
}

/** What the runtime must know of an entity without loading it. */
export interface Standing {
  /** When to send it `wake`. */
  due?: number;
  /** Whether that `wake` must come from the timer service, even if it is due already. */
  handsOver?: boolean;
  /** From when it may be forgotten. It then counts as never having been, and its next record has number 1. */
  expires?: number;
  /** Whether it waits for calls, which must be made again after a crash. */
  busy?: boolean;
}

/**
 * Both functions are deterministic, and take ownership of the state: they update it in place, which keeps a step
 * O(1) however wide the instance. `decide` changes it only by evolving it with the records that it returns.
 */
export interface Entity<State, Accepted extends Command = Command, Record = JournalRecord> {
  decide(key: EntityKey, state: State | undefined, command: Accepted, world: World): Decision<State, Record>;
  evolve(state: State | undefined, record: Record, at: number): State;
  standing(state: State): Standing;
}

/** The decision of an entity that can work out all its records before it applies any. */
export function decided<State, Record>(
  evolve: (state: State | undefined, record: Record, at: number) => State,
  state: State | undefined,
  world: World,
  records: Record[],
  messages: Message[] = [],
  relays?: Message[],
): Decision<State, Record> {
  return { state: records.reduce((next, record) => evolve(next, record, world.now), state), records, messages, relays };
}
