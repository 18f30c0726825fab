import { randomBytes } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Message } from '#kernel';
import { type Commit, decodeCommit, type Ledger } from '../journal/commit.ts';
import { foldEntry, follows, unpackState } from '../journal/fold.ts';
import type { Log } from '../ports/log.ts';
import type { Logger } from '../ports/logger.ts';
import type { StateStore } from '../ports/states.ts';
import { Queue } from '../queue.ts';
import { messageOf } from '../refusal.ts';
import { entityFields } from '../telemetry/instance-log.ts';
import { blank, Entities, type Tracked } from './entities.ts';

export interface Deferred {
  readonly message: Message;
  /** The commit that holds it. */
  readonly offset: number;
}

/** All that a partition decides from. It runs ahead of the journal by one batch at most. */
export interface Memory {
  readonly entities: Entities;
  readonly ledger: Ledger;
  readonly backlog: Queue<Deferred>;
  /** Where the next commit must land. */
  end: number;
}

interface Replay {
  readonly log: Log;
  readonly ledger: Ledger;
  readonly end: number;
  readonly logger: Logger;
  readonly signal: AbortSignal | undefined;
}

const entitiesPerCheckpoint = 5000;

/** Rebuilds a partition from its cache and the journal's tail or, if the cache is of no use, from the snapshots. */
export async function recover(log: Log, store: StateStore, logger: Logger, signal?: AbortSignal): Promise<Memory> {
  const { start, end } = await log.bounds();
  const ledger = (await lastLedger(log, start, end)) ?? newLedger(end);
  const replay: Replay = { log, ledger, end, logger, signal };
  const cached = store.checkpoint();
  const usable =
    cached?.text === ledger.journal && cached.offset >= Math.max(start, ledger.recoverFrom) && cached.offset <= end;

  let entities = new Entities(store);
  if (!usable || !(await replayInto(entities, cached.offset, 'tail', replay))) {
    if (ledger.recoverFrom < start) {
      throw new Error(
        `the journal begins at offset ${start}, but live entities need it from ${ledger.recoverFrom}; was it cut?`,
      );
    }
    store.clear();
    entities = new Entities(store);
    await replayInto(entities, ledger.recoverFrom, 'snapshots', replay);
  }
  return { entities, ledger, backlog: await readBacklog(replay), end };
}

function newLedger(end: number): Ledger {
  return { journal: randomBytes(6).toString('hex'), consumed: 0, sent: 0, seen: {}, cursors: {}, recoverFrom: end };
}

async function lastLedger(log: Log, start: number, end: number): Promise<Ledger | undefined> {
  for (let reach = 1, from = end; from > start; reach *= 4) {
    from = Math.max(start, end - reach);
    let last: { offset: number; text: string } | undefined;
    for await (const logged of log.read(from, end)) last = logged;
    if (last) return decodeCommit(last).ledger;
  }
  return undefined;
}

/** False if the tail does not fit the cache. From the snapshots, entries are passed over until their entity has one. */
async function replayInto(
  entities: Entities,
  from: number,
  mode: 'tail' | 'snapshots',
  replay: Replay,
): Promise<boolean> {
  const { log, ledger, end, logger, signal } = replay;
  let time = 0;
  let lastTurn = performance.now();
  for await (const logged of log.read(from, end)) {
    signal?.throwIfAborted();
    const commit = decodeCommit(logged);
    if (!foldCommit(entities, commit, logged.offset, logger) && mode === 'tail') return false;
    time = commit.entries.at(-1)?.at ?? time;
    // Until the last snapshot is read the store lacks entities, so a crash meanwhile must not find it trustworthy.
    const text = mode === 'tail' ? ledger.journal : '';
    if (entities.unsaved >= entitiesPerCheckpoint) entities.save({ offset: logged.next, text }, time);
    if (performance.now() - lastTurn > 20) {
      await nextTurn();
      lastTurn = performance.now();
    }
  }
  entities.save({ offset: end, text: ledger.journal }, time);
  return true;
}

/** False if some entry did not follow from what was known. A damaged entry costs its own entity, and no other. */
function foldCommit(entities: Entities, commit: Commit, offset: number, logger: Logger): boolean {
  const touched = new Set<Tracked>();
  const take = (entity: Tracked): void => {
    entities.touch(entity);
    touched.add(entity);
  };
  for (const { key, seq, packed } of commit.snapshots ?? []) {
    take({ ...blank(key, entities.find(key)?.storedSize), state: unpackState(packed), seq, since: offset });
  }
  let complete = true;
  for (const entry of commit.entries) {
    const entity = entities.find(entry.key) ?? blank(entry.key);
    if (!follows(entry, entity)) {
      complete = false;
      continue;
    }
    take(entity);
    if (entry.seq === 1) entity.since = offset;
    try {
      foldEntry(entity, entry);
    } catch (error) {
      logger.error(
        { ...entityFields(entry.key), offset },
        `an entity was set aside, as its record is damaged: ${messageOf(error)}`,
      );
      entity.state = undefined;
      entity.seq = 0;
    }
  }
  for (const entity of touched) entities.settle(entity);
  return complete;
}

async function readBacklog({ log, ledger, end }: Replay): Promise<Queue<Deferred>> {
  const backlog = new Queue<Deferred>();
  if (!ledger.backlog) return backlog;
  for await (const logged of log.read(ledger.backlog.from, end)) {
    for (const message of decodeCommit(logged).deferred ?? []) backlog.push({ message, offset: logged.offset });
  }
  while (backlog.length > ledger.backlog.length) backlog.shift();
  return backlog;
}

/** Undoes a decision that threw half-way: reads the entity again from the store, the tail and the batch so far. */
export async function restore(
  memory: Memory,
  log: Log,
  key: string,
  batch: readonly string[],
): Promise<Tracked | undefined> {
  const { entities, end } = memory;
  const since = entities.find(key)?.since;
  entities.forget(key);
  const entity = entities.find(key) ?? blank(key);
  const fold = ({ entries }: Pick<Commit, 'entries'>): void => {
    for (const entry of entries) if (entry.key === key && follows(entry, entity)) foldEntry(entity, entry);
  };
  for await (const logged of log.read(entities.store.checkpoint()?.offset ?? 0, end)) fold(decodeCommit(logged));
  fold({ entries: batch.map((text) => JSON.parse(text)) });
  if (!entity.state) return undefined;
  entity.since = since ?? entity.since;
  entities.touch(entity);
  entities.settle(entity);
  return entity;
}
