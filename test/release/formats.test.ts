import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createMillrace } from '#cli';
import { openEmbeddedStorage, openStateCache } from '#embedded';
import { verifyJournal } from '#runtime';
import { isOurs } from '../../packages/cluster/src/format.ts';
import { launch, millrace } from '../support/cli.ts';
import { eventually, testEngine } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';
import { definition } from './requests.ts';
import { alter, eraseStates, eraseViews } from './store.ts';

const stores = join(import.meta.dirname, 'stores');
const dumps = readdirSync(stores).filter((name) => name.endsWith('.sql'));

function storeFrom(dump, change = '') {
  const directory = scratchFolder();
  alter(directory, readFileSync(join(stores, dump), 'utf8') + change);
  return directory;
}

function failingServer(data) {
  const server = launch(['serve', '--port', '0', '--data', data]);
  onTestFinished(() => server.kill('SIGKILL'));
  return server.ended;
}

const go = { n: 7, go: true };
const address = { city: 'Lyon', street: 'Rue Neuve' };

/** By the business keys, which are the names in stores/waits.yaml. */
const outputs = {
  timer: { n: 7 },
  suspended: { n: 7 },
  keyed: [go],
  'half-heard': [{ first: 1 }, go],
  'kept-event': [7],
  timeout: { late: true },
  call: { slow: true },
  backoff: { flaky: true },
  faulted: { flaky: true },
  fork: [{ n: 7 }, [go], { slow: true }],
  subflow: [go],
  'user-task': { approved: true },
  conversation: address,
  crowd: Array(66).fill([go]),
  'sleep-state': { n: 7 },
  'event-state': { ...go, first: 1 },
  'switch-state': go,
  'callback-state': { ...go, asked: true },
  'operation-state': { n: 7, slow: true },
  'subflow-state': { n: 7 },
  'usertask-state': { n: 7, approved: true },
  'agent-state': { n: 7, ...address },
};

describe.each(dumps)('the store %s', (dump) => {
  it.each([
    ['as it is', ''],
    ['from its journal alone', eraseStates + eraseViews],
  ])('opens %s, and its instances finish', async (_, change) => {
    const data = storeFrom(dump, change);
    let now = Date.UTC(2026, 0, 1, 0, 1);
    const functions = { slow: () => ({ slow: true }), flaky: () => ({ flaky: true }) };
    const engine = await createMillrace({ data, functions, clock: { now: () => now }, retention: '365d' });
    onTestFinished(() => engine.close());
    const named = async () => {
      const { items } = await engine.instances();
      return Object.fromEntries(items.flatMap((item) => (item.businessKey ? [[item.businessKey, item]] : [])));
    };
    await eventually(async () => expect(Object.keys(await named())).toHaveLength(Object.keys(outputs).length));

    const { suspended, faulted } = await named();
    await engine.resume(suspended.id);
    await engine.retry(faulted.id);
    await engine.send({ type: 'go', source: '/test', data: go });
    const ada = { user: 'ada' };
    for (const { id } of (await engine.userTasks(ada)).items) {
      await engine.act(ada, id, { act: 'complete', data: { approved: true } });
    }
    for (const { id } of (await engine.conversations(ada)).items) await engine.say(ada, id, address.street);
    now += 31 * 86_400_000;
    await engine.settled();

    const ended = Object.entries(await named()).map(([name, { output, status }]) => [name, output ?? status]);
    expect(Object.fromEntries(ended)).toEqual(outputs);
    await engine.close();
    const storage = openEmbeddedStorage(data);
    onTestFinished(() => storage.close());
    expect(await verifyJournal(storage, { states: storage.states, viewsKeptSince: 0 })).toMatchObject({
      mismatches: [],
    });
  });
});

describe('a format from a later release is refused, by name', () => {
  const later = /has format version 99, and this release reads \d+; upgrade Millrace/;

  it.each([
    ["a store's tables", 'PRAGMA user_version = 99'],
    ['a commit', `UPDATE journal SET body = replace(body, '{"v":1,', '{"v":99,')`],
  ])('%s', async (_, change) => {
    const data = storeFrom(dumps[0], change);
    const { code, stderr } = await failingServer(data);
    expect({ code, lines: stderr.trim().split('\n') }).toEqual({ code: 1, lines: [expect.stringMatching(later)] });
    await expect(createMillrace({ data })).rejects.toThrow(later);
  });

  it('a definition', async () => {
    const change = `UPDATE definitions SET body = replace(body, '{"v":1,', '{"v":99,') WHERE position = 1`;
    const { logged } = await testEngine({ directory: storeFrom(dumps[0], change) });
    expect(logged[0]).toMatchObject({ level: 'error', message: expect.stringMatching(later) });
  });

  it("a worker's cache", () => {
    const folder = scratchFolder();
    alter(folder, 'PRAGMA user_version = 99');
    expect(() => openStateCache(join(folder, 'millrace.db'))).toThrow(later);
  });

  it('a record in Kafka', () => {
    const record = { offset: 3, headers: [['millrace-format', Buffer.from('99')]] };
    expect(() => isOurs(record, { topic: 'millrace.commands', partition: 0 })).toThrow(later);
  });

  it('the progress of `run --data`', async () => {
    const data = scratchFolder();
    writeFileSync(join(data, 'runs.json'), '{"v": 99}');
    writeFileSync(join(data, 'w.yaml'), definition('w', 'do: [{s: {set: {a: 1}}}]'));
    const result = await millrace(['run', join(data, 'w.yaml'), '--data', data]);
    expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('later release') });
  });
});

it('says so when the file of a data folder is no store', async () => {
  const data = scratchFolder();
  writeFileSync(join(data, 'millrace.db'), 'something else '.repeat(100));
  expect(await failingServer(data)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/millrace.db: .*not a database\n$/),
  });
});
