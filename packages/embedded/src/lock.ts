import { join } from 'node:path';
import Database from 'libsql';
import { Refusal } from '#runtime';

/**
 * Keeps a second process out of the data folder, and gives the function that lets go. It is SQLite's own lock on an
 * empty file, so the operating system frees it however this process ends.
 */
export function lockFolder(directory: string): () => void {
  const database = new Database(join(directory, 'millrace.lock'));
  try {
    database.exec('PRAGMA busy_timeout = 0; PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE');
  } catch (cause) {
    database.close();
    if (!/locked|busy/i.test(String(cause))) throw cause;
    throw new Refusal(
      'conflict',
      `the data folder ${directory} is in use by another Millrace; stop that one, or use another folder`,
      { cause },
    );
  }
  return () => {
    database.exec('COMMIT');
    database.close();
  };
}
