import type { InboxEntry } from '#kernel';
import type { Page, ProjectedInstance, ShelfQuery } from '#runtime';
import type { Sqlite } from './database.ts';

const tables = `
  CREATE TABLE IF NOT EXISTS inbox (id TEXT PRIMARY KEY, instance TEXT NOT NULL, entry TEXT NOT NULL);
  CREATE INDEX IF NOT EXISTS inbox_instance ON inbox (instance);
  CREATE TABLE IF NOT EXISTS shelves (shelf TEXT, id TEXT, PRIMARY KEY (shelf, id)) WITHOUT ROWID;
  CREATE INDEX IF NOT EXISTS shelves_id ON shelves (id)`;

/** Sorts after every id. */
const pastAllIds = '\u{10ffff}';

/** The part of the views that holds user tasks and conversations. Its caller holds the transaction. */
export interface InboxTables {
  write(instances: readonly ProjectedInstance[]): void;
  entry(id: string): InboxEntry | undefined;
  list(query: ShelfQuery): Page<InboxEntry>;
  /** Takes the ids of instances, as a JSON array. */
  remove(instances: string): void;
}

export function inboxTables(sqlite: Sqlite): InboxTables {
  sqlite.exec(tables);
  const upsert = sqlite.prepare(
    'INSERT INTO inbox VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET entry = excluded.entry WHERE entry != excluded.entry',
  );
  const unshelve = sqlite.prepare('DELETE FROM shelves WHERE id = ?');
  const shelve = sqlite.prepare('INSERT OR IGNORE INTO shelves SELECT value, ? FROM json_each(?)');
  const selectEntry = sqlite.prepare<[string]>('SELECT entry FROM inbox WHERE id = ?');
  const selectIds = sqlite.prepare<[string]>(
    'SELECT id FROM shelves WHERE shelf = ? AND id < ? ORDER BY id DESC LIMIT ?',
  );
  const ofInstances = 'FROM inbox WHERE instance IN (SELECT value FROM json_each(?))';
  const removals = [`DELETE FROM shelves WHERE id IN (SELECT id ${ofInstances})`, `DELETE ${ofInstances}`].map((sql) =>
    sqlite.prepare(sql),
  );

  function entry(id: string): InboxEntry | undefined {
    const row = selectEntry.one(id);
    return row && JSON.parse(row[0]);
  }

  return {
    entry,

    write(instances) {
      for (const { id: instance, inbox } of instances) {
        for (const one of inbox ?? []) {
          if (upsert.run(one.id, instance, JSON.stringify(one)) === 0) continue;
          unshelve.run(one.id);
          shelve.run(one.id, JSON.stringify(one.shelves));
        }
      }
    },

    list({ shelves, limit, cursor = pastAllIds }) {
      const found = new Set(shelves.flatMap((shelf) => selectIds.all(shelf, cursor, limit + 1).flat()));
      const ids = [...found].sort().reverse().slice(0, limit);
      return { items: ids.flatMap((id) => entry(id) ?? []), next: found.size > limit ? (ids.at(-1) ?? null) : null };
    },

    remove(instances) {
      for (const removal of removals) removal.run(instances);
    },
  };
}
