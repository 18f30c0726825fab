import { setImmediate as nextTurn } from 'node:timers/promises';
import type { InstanceView } from '#kernel';
import type { HistoryMark, InstanceQuery, ProjectedInstance, Views } from '#runtime';
import type { Query, Sqlite, Value } from './database.ts';
import { sqliteFates } from './fates.ts';
import { inboxTables } from './inbox.ts';

const tables = `
  CREATE TABLE IF NOT EXISTS projections (partition INTEGER PRIMARY KEY, position INTEGER NOT NULL);
  CREATE TABLE IF NOT EXISTS instances (
    id TEXT PRIMARY KEY, namespace TEXT NOT NULL, name TEXT NOT NULL, status TEXT NOT NULL, business_key TEXT,
    expires INTEGER, view TEXT NOT NULL, place TEXT
  );
  CREATE INDEX IF NOT EXISTS instances_name ON instances (name, id);
  CREATE INDEX IF NOT EXISTS instances_status ON instances (status, id);
  CREATE INDEX IF NOT EXISTS instances_business_key ON instances (business_key, id) WHERE business_key IS NOT NULL;
  CREATE INDEX IF NOT EXISTS instances_expires ON instances (expires) WHERE expires IS NOT NULL;
  CREATE INDEX IF NOT EXISTS instances_place ON instances (place) WHERE place IS NOT NULL;
  -- A row holds the marks that one projection added, under the number of the first.
  CREATE TABLE IF NOT EXISTS marks (id TEXT, seq INTEGER, marks TEXT NOT NULL, PRIMARY KEY (id, seq)) WITHOUT ROWID`;

/** The names too, since an instance may continue as another workflow. */
const changingColumns = ['namespace', 'name', 'status', 'expires', 'view', 'place'];

const sweptAtOnce = 2000;

function instanceRow({ id, view, expires, place }: ProjectedInstance): Value[][] {
  if (!view) return [];
  const { namespace, name } = view.workflow;
  return [
    [id, namespace, name, view.status, view.businessKey ?? null, expires ?? null, JSON.stringify(view), place ?? null],
  ];
}

function marksRow({ id, marks }: ProjectedInstance): Value[][] {
  return marks[0] ? [[id, marks[0][0], JSON.stringify(marks)]] : [];
}

function conditionsOf({ workflow, status, businessKey, cursor }: InstanceQuery): [test: string, value: string][] {
  const slash = workflow?.indexOf('/') ?? -1;
  const all: [string, string | undefined][] = [
    ['business_key = ?', businessKey],
    ['status = ?', status],
    ['name = ?', workflow?.slice(slash + 1)],
    ['namespace = ?', slash < 0 ? undefined : workflow?.slice(0, slash)],
    ['id < ?', cursor],
  ];
  return all.flatMap(([test, value]) => (value === undefined ? [] : [[test, value]]));
}

/** Left to itself SQLite has no statistics to choose by. A business key selects best, and then a status that is rare. */
function indexFor({ workflow, status, businessKey }: InstanceQuery): string {
  if (businessKey !== undefined) return 'INDEXED BY instances_business_key';
  if (status !== undefined && (status !== 'completed' || workflow === undefined)) return 'INDEXED BY instances_status';
  return workflow === undefined ? '' : 'INDEXED BY instances_name';
}

export function sqliteViews(sqlite: Sqlite): Views {
  sqlite.exec(tables);
  const inbox = inboxTables(sqlite);
  const readOffset = sqlite.prepare<[number]>('SELECT position FROM projections WHERE partition = ?');
  const writeOffset = sqlite.prepare('INSERT OR REPLACE INTO projections VALUES (?, ?)');
  const upsertInstances = sqlite.inserter('INSERT INTO instances', 8, changingColumns);
  const insertMarks = sqlite.inserter('INSERT OR REPLACE INTO marks', 3);
  const selectInstance = sqlite.prepare<[string]>('SELECT view FROM instances WHERE id = ?');
  const selectMarks = sqlite.prepare<[string]>(
    `SELECT marks FROM marks WHERE id = ?1 AND seq >= coalesce((SELECT max(seq) FROM marks WHERE id = ?1 AND seq <= ?2), 0)
     ORDER BY seq LIMIT ?3`,
  );
  const countPlaces = sqlite.prepare<[string, number]>(
    'SELECT place, count(*) FROM instances WHERE place IS NOT NULL GROUP BY place',
  );
  const selectExpired = sqlite.prepare<[string]>(`SELECT id FROM instances WHERE expires <= ? LIMIT ${sweptAtOnce}`);
  const removals = ['marks', 'instances'].map((table) =>
    sqlite.prepare(`DELETE FROM ${table} WHERE id IN (SELECT value FROM json_each(?))`),
  );
  const lists = new Map<string, Query<[string]>>();
  const offsetOf = (partition: number): number => readOffset.one(partition)?.[0] ?? 0;

  return {
    ...sqliteFates(sqlite),
    offset: async (partition) => offsetOf(partition),
    places: async () => countPlaces.all(),

    async write({ partition, from, to, instances }) {
      if (offsetOf(partition) !== from) return false;
      sqlite.transaction(() => {
        upsertInstances(instances.flatMap(instanceRow));
        insertMarks(instances.flatMap(marksRow));
        inbox.write(instances);
        writeOffset.run(partition, to);
      });
      return true;
    },

    async instance(id) {
      const row = selectInstance.one(id);
      return row && JSON.parse(row[0]);
    },

    async list(query) {
      const conditions = conditionsOf(query);
      const where = conditions.map(([test]) => test).join(' AND ') || 'true';
      const sql = `SELECT view FROM instances ${indexFor(query)} WHERE ${where} ORDER BY id DESC LIMIT ?`;
      const select = lists.get(sql) ?? sqlite.prepare<[string]>(sql);
      lists.set(sql, select);
      const rows = select.all(...conditions.map(([, value]) => value), query.limit + 1);
      const items = rows.slice(0, query.limit).map(([view]): InstanceView => JSON.parse(view));
      return { items, next: rows.length > query.limit ? (items.at(-1)?.id ?? null) : null };
    },

    entry: async (id) => inbox.entry(id),
    inbox: async (query) => inbox.list(query),

    async marks(id, seq, limit) {
      const stored = selectMarks.all(id, seq, limit).flatMap(([marks]): HistoryMark[] => JSON.parse(marks));
      const marks = [...new Map(stored)].sort(([a], [b]) => a - b);
      const first = Math.max(
        0,
        marks.findLastIndex(([from]) => from <= seq),
      );
      return marks.slice(first, first + limit);
    },

    async sweep(now) {
      const until = performance.now() + 1000;
      for (let expired = selectExpired.all(now); expired.length > 0; expired = selectExpired.all(now)) {
        const ids = JSON.stringify(expired.flat());
        sqlite.transaction(() => {
          for (const removal of removals) removal.run(ids);
          inbox.remove(ids);
        });
        if (expired.length < sweptAtOnce || performance.now() > until) return;
        await nextTurn();
      }
    },
  };
}
