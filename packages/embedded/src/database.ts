import Database from 'libsql';
import { laterFormat, messageOf, Refusal } from '#runtime';

export type Value = string | number | null;

/** A prepared statement. Rows are tuples, in the order of the columns that it selects. */
export interface Query<Row extends Value[]> {
  run(...parameters: Value[]): number;
  one(...parameters: Value[]): Row | undefined;
  all(...parameters: Value[]): Row[];
}

/** The version of the tables, kept in the file's `user_version`. */
const layoutVersion = 1;

/** What an operator can mend, as opposed to a mistake in a statement. Only the first kind may pass by itself. */
const diskTrouble = /disk is full|disk I\/O error/i;
const fileTrouble = /readonly database|not a database|is malformed|unable to open/i;

const pragmas = {
  store: 'PRAGMA synchronous = FULL; PRAGMA cache_size = -32000',
  /** A worker has one for each of its partitions, so it leaves most of the caching to the operating system. */
  cache: 'PRAGMA synchronous = NORMAL; PRAGMA cache_size = -4000',
};

/** One connection to one SQLite file. */
export class Sqlite {
  private readonly file: string;
  private readonly database: Database.Database;

  constructor(file: string, role: keyof typeof pragmas) {
    this.file = file;
    this.database = this.attempt(() => new Database(file));
    try {
      this.exec('PRAGMA busy_timeout = 5000');
      const version = this.prepare<[number]>('PRAGMA user_version').one()?.[0] ?? 0;
      if (version > layoutVersion) throw laterFormat(file, version, layoutVersion);
      this.exec(`PRAGMA journal_mode = WAL; ${pragmas[role]}`);
      this.exec('PRAGMA wal_autocheckpoint = 4000; PRAGMA journal_size_limit = 67108864');
      if (version === 0) this.exec(`PRAGMA user_version = ${layoutVersion}`);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  exec(sql: string): void {
    this.attempt(() => this.database.exec(sql));
  }

  prepare<Row extends Value[] = []>(sql: string): Query<Row> {
    const statement = this.attempt(() => this.database.prepare<Value[]>(sql));
    if (statement.reader) statement.raw(true);
    return {
      run: (...parameters) => this.attempt(() => statement.run(...parameters).changes),
      one: (...parameters) => this.attempt(() => statement.get(...parameters) as Row | undefined),
      all: (...parameters) => this.attempt(() => statement.all(...parameters) as Row[]),
    };
  }

  /**
   * Inserts rows many at a time, since a call into SQLite costs more than a row does. Of a row that is there already
   * it sets the `changing` columns alone, which spares the indexes of the others.
   */
  inserter(into: string, columns: number, changing: readonly string[] = []): (rows: readonly Value[][]) => void {
    const updates = changing.map((column) => `${column} = excluded.${column}`).join(', ');
    const orUpdate = updates && `ON CONFLICT DO UPDATE SET ${updates}`;
    const tuple = `(${Array(columns).fill('?').join(',')})`;
    const statements = [32, 4, 1].map((size) => ({
      size,
      statement: this.database.prepare(`${into} VALUES ${Array(size).fill(tuple).join(',')} ${orUpdate}`),
    }));
    return (rows) => {
      let done = 0;
      for (const { size, statement } of statements) {
        for (; done + size <= rows.length; done += size)
          this.attempt(() => statement.run(([] as Value[]).concat(...rows.slice(done, done + size))));
      }
    };
  }

  transaction<Result>(work: () => Result): Result {
    this.exec('BEGIN IMMEDIATE');
    try {
      const result = work();
      this.exec('COMMIT');
      return result;
    } catch (error) {
      // A full disk ends the transaction by itself, and a failed ROLLBACK would then hide the cause.
      if (this.database.inTransaction) this.exec('ROLLBACK');
      throw error;
    }
  }

  close(): void {
    this.database.close();
  }

  private attempt<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (cause) {
      const message = messageOf(cause);
      if (!diskTrouble.test(message) && !fileTrouble.test(message)) throw cause;
      throw new Refusal(diskTrouble.test(message) ? 'unavailable' : 'conflict', `${this.file}: ${message}`, { cause });
    }
  }
}
