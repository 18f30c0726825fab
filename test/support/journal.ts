import { join } from 'node:path';
import Database from 'libsql';
import { openEmbeddedStorage } from '#embedded';
import { verifyJournal } from '#runtime';

export function inFile(directory, work) {
  const database = new Database(join(directory, 'millrace.db'));
  const result = work(database);
  database.close();
  return result;
}

export const commitsIn = (directory) =>
  inFile(directory, (database) =>
    database
      .prepare('SELECT body FROM journal')
      .all()
      .map(({ body }) => body),
  );

export async function verified(directory) {
  const storage = openEmbeddedStorage(directory);
  return verifyJournal(storage, { states: storage.states, viewsKeptSince: 0 }).finally(() => storage.close());
}

/** Lets a test stand between the runtime and its journal. */
export const aroundLog = (change) => (backend) => ({
  ...backend,
  log: (partition) => ({ ...backend.log(partition), ...change(backend.log(partition)) }),
});
