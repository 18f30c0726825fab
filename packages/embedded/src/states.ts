import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import type { StateStore, StoredEntity } from '#runtime';
import { Sqlite, type Value } from './database.ts';

const tables = `
  CREATE TABLE IF NOT EXISTS checkpoint (only INTEGER PRIMARY KEY, position INTEGER NOT NULL, body TEXT NOT NULL);
  CREATE TABLE IF NOT EXISTS entities (
    key TEXT PRIMARY KEY, seq INTEGER NOT NULL, since INTEGER NOT NULL, due INTEGER, expires INTEGER, busy INTEGER,
    packed TEXT NOT NULL
  );
  CREATE INDEX IF NOT EXISTS entities_since ON entities (since);
  CREATE INDEX IF NOT EXISTS entities_due ON entities (due, key) WHERE due IS NOT NULL;
  CREATE INDEX IF NOT EXISTS entities_expires ON entities (expires) WHERE expires IS NOT NULL;
  CREATE INDEX IF NOT EXISTS entities_busy ON entities (busy) WHERE busy IS NOT NULL`;

/** A state of more bytes than this is not read ahead. */
const smallBytes = 8192;

type Row = [
  key: string,
  seq: number,
  since: number,
  due: number | null,
  expires: number | null,
  busy: number | null,
  packed: string,
];

function rowOf({ key, seq, since, due, expires, busy, packed }: StoredEntity): Value[] {
  return [key, seq, since, due ?? null, expires ?? null, busy ? 1 : null, packed];
}

function entityIn([key, seq, since, due, expires, busy, packed]: Row): StoredEntity {
  return { key, seq, since, due: due ?? undefined, expires: expires ?? undefined, busy: busy !== null, packed };
}

export function sqliteStates(sqlite: Sqlite, close: () => void = () => undefined): StateStore {
  sqlite.exec(tables);
  const readCheckpoint = sqlite.prepare<[number, string]>('SELECT position, body FROM checkpoint');
  const writeCheckpoint = sqlite.prepare('INSERT OR REPLACE INTO checkpoint VALUES (0, ?, ?)');
  const select = sqlite.prepare<Row>('SELECT key, seq, since, due, expires, busy, packed FROM entities WHERE key = ?');
  const selectSmall = sqlite.prepare<Row>(
    `SELECT key, seq, since, due, expires, busy, iif(octet_length(packed) > ${smallBytes}, '', packed) FROM entities
     WHERE key IN (SELECT value FROM json_each(?))`,
  );
  const upsert = sqlite.inserter('INSERT INTO entities', 7, ['seq', 'since', 'due', 'expires', 'busy', 'packed']);
  const remove = sqlite.prepare('DELETE FROM entities WHERE key IN (SELECT value FROM json_each(?))');
  const sweep = sqlite.prepare(
    'DELETE FROM entities WHERE rowid IN (SELECT rowid FROM entities WHERE expires <= ? LIMIT ?)',
  );
  const alarms = sqlite.prepare<[string, number]>(
    'SELECT key, due FROM entities WHERE due IS NOT NULL AND (due, key) > (?, ?) ORDER BY due, key LIMIT ?',
  );
  const busy = sqlite.prepare<[string]>('SELECT key FROM entities WHERE busy IS NOT NULL');
  const oldest = sqlite.prepare<[string, number]>('SELECT key, since FROM entities ORDER BY since LIMIT ?');

  return {
    checkpoint() {
      const row = readCheckpoint.one();
      return row && { offset: row[0], text: row[1] };
    },
    load(key) {
      const row = select.one(key);
      return row && entityIn(row);
    },
    loadAhead(keys) {
      const found = new Map<string, StoredEntity | undefined>(keys.map((key) => [key, undefined]));
      for (const entity of selectSmall.all(JSON.stringify(keys)).map(entityIn)) {
        if (entity.packed === '') found.delete(entity.key);
        else found.set(entity.key, entity);
      }
      return found;
    },
    save({ offset, text }, changed, removed, now) {
      sqlite.transaction(() => {
        upsert(changed.map(rowOf));
        if (removed.length > 0) remove.run(JSON.stringify(removed));
        sweep.run(now, 1000 + 2 * changed.length);
        writeCheckpoint.run(offset, text);
      });
    },
    alarms: ({ due, key }, limit) => alarms.all(due, key, limit).map(([key, due]) => ({ key, due })),
    busy: () => busy.all().map(([key]) => key),
    oldest: (limit) => oldest.all(limit).map(([key, since]) => ({ key, since })),
    clear: () => sqlite.transaction(() => sqlite.exec('DELETE FROM checkpoint; DELETE FROM entities')),
    close,
  };
}

/** A worker's cache of one partition, in a file of its own. It needs no fsync: a lost write only means more replay. */
export function openStateCache(file: string): StateStore {
  mkdirSync(dirname(file), { recursive: true });
  const sqlite = new Sqlite(file, 'cache');
  return sqliteStates(sqlite, () => sqlite.close());
}
