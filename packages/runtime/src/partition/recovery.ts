import { randomBytes } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { kindOf } from '#kernel';
import { beyondRecovery, type Commit, decodeCommit, type Ledger, ledgerModel } from '../journal/commit.ts';
import { foldEntry, follows } from '../journal/fold.ts';
import type { Log } from '../ports/log.ts';
import type { Logger } from '../ports/logger.ts';
import type { StateStore } from '../ports/states.ts';
import { entityFields } from '../telemetry/instance-log.ts';
import { Backlog } from './backlog.ts';
import { blank, Entities, type Tracked } from './entities.ts';
import { Refolding } from './refolding.ts';

/** All that a partition decides from. It runs ahead of the journal by one batch at most. */
export interface Memory {
  readonly entities: Entities;
  readonly ledger: Ledger;
  readonly backlog: Backlog;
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

/** The text of a checkpoint that no journal matches. */
const untrusted = '';

/** Every commit lists them, and so many are no stray fault. */
const mostDamaged = 100;

/** Rebuilds a partition from its cache and the journal's tail or, if the cache is of no use, from the snapshots. */
export async function recover(log: Log, store: StateStore, logger: Logger, signal?: AbortSignal): Promise<Memory> {
  const { start, end } = await log.bounds();
  const ledger = (await lastLedger(log, start, end)) ?? newLedger(end);
  const replay: Replay = { log, ledger, end, logger, signal };
  const cached = store.checkpoint();
  const usable =
    cached?.text === ledger.journal && cached.offset >= Math.max(start, ledger.recoverFrom) && cached.offset <= end;

  let entities = new Entities(store);
  if (!usable || !(await replayTail(entities, cached.offset, replay))) {
    if (ledger.recoverFrom < start) {
      throw new Error(
        `the journal begins at offset ${start}, but live entities need it from ${ledger.recoverFrom}; was it cut?`,
      );
    }
    store.clear();
    entities = new Entities(store);
    await replaySnapshots(entities, replay);
  }
  return { entities, ledger, backlog: await Backlog.read(log, ledger, end), end };
}

function newLedger(end: number): Ledger {
  return { journal: randomBytes(6).toString('hex'), consumed: 0, sent: 0, seen: {}, cursors: {}, recoverFrom: end };
}

async function lastLedger(log: Log, start: number, end: number): Promise<Ledger | undefined> {
  for (let reach = 1, from = end; from > start; reach *= 4) {
    from = Math.max(start, end - reach);
    let last: { offset: number; text: string } | undefined;
    for await (const logged of log.read(from, end)) last = logged;
    if (!last) continue;
    const ledger = ledgerModel.safeParse(decodeCommit(last).ledger).data;
    if (!ledger) throw beyondRecovery(last.offset, "the commit's ledger cannot be read");
    return ledger;
  }
  return undefined;
}

/** False if the tail does not fit the cache, or either is damaged. */
async function replayTail(entities: Entities, from: number, replay: Replay): Promise<boolean> {
  const refolding = new Refolding(entities);
  try {
    return await replayInto(refolding, from, replay.ledger.journal, replay, () => refolding.isExact);
  } catch (error) {
    if (entities.store.checkpoint()) throw error;
    return false;
  }
}

/** Entries are passed over until their entity has a snapshot. */
async function replaySnapshots(entities: Entities, replay: Replay): Promise<void> {
  const { ledger, end, logger } = replay;
  const refolding = new Refolding(entities, ledger.damaged);
  // Until the last snapshot is read the store lacks entities, so a crash meanwhile must not find it trustworthy.
  await replayInto(refolding, ledger.recoverFrom, untrusted, replay, () => true);
  for (const [key, { offset, cause }] of refolding.casualties) {
    const isInstance = kindOf(key) === 'instance';
    const outcome = isInstance ? 'an instance was set aside' : 'an entity begins afresh';
    logger.error({ ...entityFields(key), offset }, `${outcome}, as its record is damaged: ${cause}`);
    if (isInstance) ledger.damaged = { ...ledger.damaged, [key]: offset };
    if (Object.keys(ledger.damaged ?? {}).length > mostDamaged) {
      throw beyondRecovery(offset, `more than ${mostDamaged} instances are affected`);
    }
  }
  // Casualties must be found again, until a commit has listed them in the ledger.
  if (refolding.casualties.size === 0) entities.save({ offset: end, text: ledger.journal }, refolding.time);
}

async function replayInto(
  refolding: Refolding,
  from: number,
  text: string,
  { log, end, signal }: Replay,
  mayGoOn: () => boolean,
): Promise<boolean> {
  const { entities } = refolding;
  let lastTurn = performance.now();
  for await (const logged of log.read(from, end)) {
    signal?.throwIfAborted();
    refolding.fold(decodeCommit(logged), logged.offset);
    if (!mayGoOn()) return false;
    if (entities.wantsSaving) entities.save({ offset: logged.next, text }, refolding.time);
    if (performance.now() - lastTurn > 20) {
      await nextTurn();
      lastTurn = performance.now();
    }
  }
  entities.save({ offset: end, text }, refolding.time);
  return true;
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
