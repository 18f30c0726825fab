// Writes VERSION.sql beside this file: a store in which the built release has left an instance in every kind of wait.
// Each release adds its own. One that was released is never written again, since every later release must open it.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Database from 'libsql';
import { createMillrace } from 'millrace';
import { parse } from 'yaml';

const read = (name) => readFileSync(join(import.meta.dirname, name), 'utf8');
const { version } = JSON.parse(read('../../../package.json'));
const { tasks, states, common } = parse(read('waits.yaml'), { merge: true });
// More waits than one mailbox holds.
tasks.crowd = { fork: { branches: Array.from({ length: 66 }, (_, n) => ({ [`b${n}`]: tasks.keyed })) } };

const data = mkdtempSync(join(tmpdir(), 'millrace-'));
const functions = { slow: () => new Promise(() => undefined), flaky: () => Promise.reject(new Error('not yet')) };
const clock = { now: () => Date.UTC(2026, 0, 1) };
const millrace = await createMillrace({ data, functions, clock, shutdownGrace: '1s', snapshotEveryBytes: 8192 });

const definitions = [
  ...Object.entries(tasks).map(([name, task]) => [
    name,
    { document: { dsl: '1.0.3', namespace: 'default', name, version: '1.0.0' }, do: [{ only: task }] },
  ]),
  ...Object.entries(states).map(([id, state]) => [
    id,
    { id, name: id, version: '1.0', specVersion: '0.8', ...common, states: [{ name: 'only', ...state }] },
  ]),
];
for (const [name, definition] of definitions) {
  await millrace.deploy(definition);
  const { id } = await millrace.start(name, { n: 7 }, { businessKey: name });
  if (name === 'suspended') await millrace.suspend(id);
  for (let view = {}; !view.waitingOn?.length && !view.error; await sleep(10)) view = await millrace.instance(id);
}

const ada = { user: 'ada' };
await millrace.send({ type: 'first', source: '/test', data: { first: 1 } });
await millrace.send({ type: 'early', source: '/test', data: 7 });
for (const { id } of (await millrace.userTasks(ada)).items) await millrace.act(ada, id, { act: 'claim' });
for (const { id } of (await millrace.conversations(ada)).items) await millrace.say(ada, id, 'Lyon');
await millrace.close();

const database = new Database(join(data, 'millrace.db'));
const rows = (sql) => database.prepare(sql).raw(true).all();
const literal = (value) => (typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : String(value));
const statements = rows('SELECT type, name, sql FROM sqlite_schema WHERE sql IS NOT NULL').flatMap(
  ([type, name, sql]) => [
    sql,
    ...(type === 'table' ? rows(`SELECT * FROM ${name}`) : []).map(
      (row) => `INSERT INTO ${name} VALUES (${row.map(literal)})`,
    ),
  ],
);
const dump = ['BEGIN', `PRAGMA user_version = ${rows('PRAGMA user_version')}`, ...statements, 'COMMIT;\n'];
database.close();
rmSync(data, { recursive: true });
writeFileSync(join(import.meta.dirname, `${version}.sql`), dump.join(';\n'), { flag: 'wx' });
