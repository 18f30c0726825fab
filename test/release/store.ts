import { join } from 'node:path';
import Database from 'libsql';

/** Runs SQL on a data folder's file, as an operator or a failing disk would. */
export function alter(directory, sql) {
  const database = new Database(join(directory, 'millrace.db'));
  database.exec(sql);
  database.close();
}

export const eraseStates = 'DELETE FROM entities; DELETE FROM checkpoint;';

export const eraseViews = ['instances', 'marks', 'projections', 'inbox', 'shelves']
  .map((table) => `DELETE FROM ${table};`)
  .join('');

/** Changes the text of each commit, and gives the offsets of those that it changed. */
export function rewriteCommits(directory, change) {
  const database = new Database(join(directory, 'millrace.db'));
  const rows = database.prepare('SELECT position, body FROM journal').all();
  const update = database.prepare('UPDATE journal SET body = ? WHERE position = ?');
  const changed = rows.filter(({ position, body }) => {
    const text = change(body, position === rows.length - 1);
    return text !== body && update.run(text, position);
  });
  database.close();
  return changed.map(({ position }) => position);
}
