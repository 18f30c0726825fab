import type { Log } from '#runtime';
import type { Sqlite } from './database.ts';

const commitsPerRead = 16;

/** A row for each commit. Its one write, with its fsync, is the commit point of the embedded engine. */
export function sqliteLog(sqlite: Sqlite): Log {
  sqlite.exec('CREATE TABLE IF NOT EXISTS journal (position INTEGER PRIMARY KEY, body TEXT NOT NULL)');
  const insert = sqlite.prepare(
    'INSERT INTO journal SELECT ?1, ?2 WHERE ?1 = (SELECT coalesce(max(position) + 1, 0) FROM journal)',
  );
  const page = sqlite.prepare<[number, string]>(
    `SELECT position, body FROM journal WHERE position >= ? AND position < ? ORDER BY position LIMIT ${commitsPerRead}`,
  );
  const ends = sqlite.prepare<[number | null, number | null]>(
    'SELECT (SELECT min(position) FROM journal), (SELECT max(position) + 1 FROM journal)',
  );
  return {
    async append(expected, text) {
      if (insert.run(expected, text) === 0) throw new Error(`the journal does not end at offset ${expected}`);
      return expected + 1;
    },

    async *read(from, to) {
      for (let next = from; next < to; ) {
        const rows = page.all(next, to);
        if (rows.length === 0) return;
        for (const [offset, text] of rows) {
          next = offset + 1;
          yield { offset, next, text };
        }
      }
    },

    async bounds() {
      const [start, end] = ends.one() ?? [];
      return { start: start ?? 0, end: end ?? 0 };
    },
  };
}
