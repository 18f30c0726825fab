import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Refusal } from '#runtime';
import { Sqlite } from './database.ts';

/** The one file of a data folder that holds anything. */
export const fileName = 'millrace.db';

/** Takes no lock, so a server may be running on the folder. */
export function openExisting(directory: string): Sqlite {
  const file = join(directory, fileName);
  if (existsSync(file)) return new Sqlite(file, 'store');
  throw new Refusal('not-found', `${directory} is not a Millrace data folder: it has no ${fileName}`);
}
