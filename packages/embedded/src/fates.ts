import { type Fate, keptFates, type Views } from '#runtime';
import type { Sqlite } from './database.ts';

/** A row holds the fates of one write, under the number of the last of them. */
const table = 'CREATE TABLE IF NOT EXISTS fates (last INTEGER PRIMARY KEY, fates TEXT NOT NULL)';

export function sqliteFates(sqlite: Sqlite): Pick<Views, 'addFates' | 'fates'> {
  sqlite.exec(table);
  const insert = sqlite.prepare('INSERT INTO fates VALUES (coalesce((SELECT max(last) FROM fates), 0) + ?, ?)');
  const trim = sqlite.prepare(`DELETE FROM fates WHERE last <= (SELECT max(last) FROM fates) - ${keptFates}`);
  const select = sqlite.prepare<[string]>('SELECT fates FROM fates ORDER BY last DESC');
  return {
    async addFates(fates) {
      sqlite.transaction(() => {
        insert.run(fates.length, JSON.stringify(fates.toReversed()));
        trim.run();
      });
    },
    fates: async () =>
      select
        .all()
        .flatMap(([fates]): Fate[] => JSON.parse(fates))
        .slice(0, keptFates),
  };
}
