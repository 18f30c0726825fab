import type { DefinitionStore } from '#runtime';
import type { Sqlite } from './database.ts';

export function sqliteDefinitions(sqlite: Sqlite): DefinitionStore {
  sqlite.exec(
    'CREATE TABLE IF NOT EXISTS definitions (position INTEGER PRIMARY KEY, digest TEXT NOT NULL, body TEXT NOT NULL)',
  );
  const insert = sqlite.prepare('INSERT INTO definitions (digest, body) VALUES (?, ?)');
  const after = sqlite.prepare<[number, string]>(
    'SELECT position, body FROM definitions WHERE position > ? ORDER BY position',
  );
  let read = 0;
  /** Nobody else writes the file, so the router's check before each event need not ask SQLite. */
  let hasNew = true;
  return {
    async append(digest, text) {
      insert.run(digest, text);
      hasNew = true;
    },
    async readNew() {
      const rows = hasNew ? after.all(read) : [];
      hasNew = false;
      read = rows.at(-1)?.[0] ?? read;
      return rows.map(([, text]) => text);
    },
  };
}
