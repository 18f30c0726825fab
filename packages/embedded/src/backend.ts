import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { type Backend, type Clock, type Host, type StateStore, type Storage, systemClock } from '#runtime';
import { Sqlite } from './database.ts';
import { sqliteDefinitions } from './definitions.ts';
import { fileName, openExisting } from './folder.ts';
import { lockFolder } from './lock.ts';
import { sqliteLog } from './log.ts';
import { Owner } from './owner.ts';
import { sqliteStates } from './states.ts';
import { NearTimers } from './timers.ts';
import { sqliteViews } from './views.ts';

export interface EmbeddedOptions {
  /** Made if it is missing. Without one, everything is kept in memory and lost at the end. */
  readonly directory?: string;
  /** The engine's own. */
  readonly clock?: Clock;
}

type EmbeddedStorage = Storage & { states(partition: number): StateStore };

function storageOn(sqlite: Sqlite): EmbeddedStorage {
  const log = sqliteLog(sqlite);
  const states = sqliteStates(sqlite);
  return {
    partitions: 1,
    log: () => log,
    states: () => states,
    views: sqliteViews(sqlite),
    close: async () => sqlite.close(),
  };
}

/** The runtime's ports on one SQLite file, with one partition. */
export function openEmbedded({ directory, clock = systemClock }: EmbeddedOptions = {}): Backend {
  if (directory !== undefined) mkdirSync(directory, { recursive: true });
  const unlock = directory === undefined ? undefined : lockFolder(directory);
  try {
    return backendOn(
      new Sqlite(directory === undefined ? ':memory:' : join(directory, fileName), 'store'),
      clock,
      unlock,
    );
  } catch (error) {
    unlock?.();
    throw error;
  }
}

function backendOn(sqlite: Sqlite, clock: Clock, unlock?: () => void): Backend {
  const owner = new Owner();
  let host: Host | undefined;
  return {
    ...storageOn(sqlite),
    definitions: sqliteDefinitions(sqlite),
    timers: { open: (_partition, source) => new NearTimers(source, clock, async (alarms) => host?.ring(alarms)) },
    bus: owner,
    outlets: [],
    start(given) {
      host = given;
      return owner.start(given);
    },
    stop: (graceMs) => owner.stop(graceMs),
    hindrances: () => (owner.hindrance === undefined ? [] : [owner.hindrance]),
    async close() {
      try {
        // So that the one file holds everything, and can be copied by itself.
        sqlite.exec('PRAGMA busy_timeout = 0; PRAGMA wal_checkpoint(TRUNCATE)');
      } finally {
        sqlite.close();
        unlock?.();
      }
    },
  };
}

/** For reading a data folder, also while a server runs on it. */
export function openEmbeddedStorage(directory: string): EmbeddedStorage {
  return storageOn(openExisting(directory));
}
