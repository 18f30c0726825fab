import { describe, expect, it } from 'vitest';
import { openEmbeddedStorage } from '#embedded';
import { verifyJournal } from '#runtime';
import { millrace, serve } from '../support/cli.ts';
import { event, eventually, testEngine } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';
import { awaitsGo, request } from './requests.ts';
import { alter, eraseStates, eraseViews, rewriteCommits } from './store.ts';

/** Three waiting instances that share their commits. */
async function threeWaiting(options = {}, traffic = 0) {
  const directory = scratchFolder();
  const mill = await testEngine({ directory, ...options });
  const [workflow, quick] = [await mill.deploy(awaitsGo), await mill.deploy('do: [{s: {set: {a: 1}}}]')];
  const [first, victim, last] = await Promise.all([1, 2, 3].map((n) => mill.start(workflow, { n })));
  for (let round = 0; round < traffic; round++) await mill.run(quick);
  await mill.close();
  return { directory, victim, others: [first, last] };
}

const spoil = (directory, start, change) =>
  rewriteCommits(directory, (text) =>
    text
      .split('\n')
      .map((line) => (line.startsWith(start) ? change(line) : line))
      .join('\n'),
  );

const linesOf = ({ id }) => `{"key":"instance/${id}"`;

async function mismatchesIn(directory) {
  const storage = openEmbeddedStorage(directory);
  const { mismatches } = await verifyJournal(storage, { states: storage.states, viewsKeptSince: 0 });
  await storage.close();
  return mismatches;
}

describe('a damaged record', () => {
  it.each([
    ['is not JSON', (line) => line.replace('"records":[', '"records":\u0001')],
    ['is cut short', (line) => line.slice(0, 120)],
    ['has lost a field', (line) => line.replace('"records"', '"recorbs"')],
    ['is of no known type', (line) => line.replace('task.started', 'task.sturted')],
    ['names a task that is not open', (line) => line.replace(/(listen\.opened","frame":)\d+/, '$177')],
  ])('that %s sets aside its own instance, visibly and for good', async (_, change) => {
    const { directory, victim, others } = await threeWaiting();
    const [offset] = spoil(directory, linesOf(victim), change);
    alter(directory, eraseStates);
    const refusal = {
      reason: 'conflict',
      message: expect.stringContaining(`${victim.id} are damaged at offset ${offset}`),
    };

    // The first engine commits nothing, so the second must find the damage again.
    await (await testEngine({ directory })).close();
    const mill = await testEngine({ directory });
    expect(mill.logged).toEqual([expect.objectContaining({ level: 'error', instanceId: victim.id, offset })]);
    await mill.send(event('go', 1), event('go', 2), event('go', 3));
    expect(await Promise.all(others.map(mill.outputOf))).toEqual([[1], [3]]);
    await expect(mill.engine.instance(victim.id)).rejects.toMatchObject(refusal);
    await expect(mill.engine.control(victim.id, 'cancel')).rejects.toMatchObject(refusal);
    await mill.close();

    alter(directory, eraseStates + eraseViews);
    const later = await testEngine({ directory });
    await expect(later.history(victim)).rejects.toMatchObject(refusal);
    expect(await Promise.all(others.map(later.outputOf))).toEqual([[1], [3]]);
    await later.close();
    const mismatches = await mismatchesIn(directory);
    expect(mismatches).not.toEqual([]);
    expect(mismatches.filter((mismatch) => !mismatch.includes(victim.id))).toEqual([]);
  });

  it('is named by the server, by replay and by replay --verify', async () => {
    const { directory, victim, others } = await threeWaiting();
    spoil(directory, linesOf(victim), (line) => line.slice(0, 120));
    alter(directory, eraseStates);
    const server = await serve(['--data', directory]);
    const answer = await request(server.url, `/v1/instances/${victim.id}`);
    const { stderr } = await server.stop();
    expect(answer).toMatchObject({ status: 409, body: { detail: expect.stringContaining('damaged') } });
    expect(stderr).toMatch(new RegExp(`${victim.id}.*an instance was set aside`));

    const [replayed, verified] = await Promise.all(
      [[], ['--verify']].map((more) => millrace(['replay', '--data', directory, ...more])),
    );
    expect(replayed).toMatchObject({ code: 1, stderr: expect.stringContaining(victim.id) });
    expect(
      replayed.stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).state.id),
    ).toEqual(others.map(({ id }) => id));
    expect(verified).toMatchObject({ code: 1, stdout: expect.stringContaining(victim.id) });
  });

  it('costs only the history of an instance that has a later snapshot', async () => {
    const { directory, victim } = await threeWaiting({ settings: { snapshotEveryBytes: 20_000 } }, 150);
    spoil(directory, `${linesOf(victim)},"seq":1,"at"`, (line) => line.slice(0, 120));
    alter(directory, eraseStates);
    const mill = await testEngine({ directory });
    await mill.send(event('go', 2));
    expect(await mill.outputOf(victim)).toEqual([2]);
    await expect(mill.history(victim)).rejects.toThrow('damaged at offset');
  });

  it('costs only the past states of an instance that is in the cache', async () => {
    const { directory, victim } = await threeWaiting();
    spoil(directory, linesOf(victim), (line) => line.replace('task.started', 'task.sturted'));
    const mill = await testEngine({ directory });
    await expect(mill.engine.stateAt(victim.id)).rejects.toMatchObject({ reason: 'conflict' });
    await mill.send(event('go', 2));
    expect(await mill.outputOf(victim)).toEqual([2]);
  });

  it('sets aside an instance whose snapshots it is', async () => {
    const { directory, victim, others } = await threeWaiting({ settings: { snapshotEveryBytes: 20_000 } }, 150);
    spoil(directory, linesOf(victim), (line) => line.replace('"packed":{', '"packed":?'));
    alter(directory, eraseStates);
    const mill = await testEngine({ directory });
    await mill.send(event('go', 1), event('go', 3));
    expect(await Promise.all(others.map(mill.outputOf))).toEqual([[1], [3]]);
    await expect(mill.engine.instance(victim.id)).rejects.toThrow('damaged at offset');
  });
});

it.each([
  [
    'the last ledger',
    (text, isLast) => (isLast ? text.replace('"ledger":{', '"ledger":') : text),
    'ledger cannot be read',
  ],
  ['a field of it', (text) => text.replace('"recoverFrom"', '"recoverFrog"'), 'ledger cannot be read'],
  ['a whole line', (text) => text.replace(/\n.*,\n/, '\n'), 'nothing says whose they were'],
  ["an entry's owner", (text) => text.replace('\n{"key":', '\n#'), 'nothing says whose they were'],
])('does not start, and does not guess, when %s is gone', async (_, change, cause) => {
  const { directory } = await threeWaiting();
  rewriteCommits(directory, change);
  alter(directory, eraseStates);
  await expect(testEngine({ directory })).rejects.toThrow(new RegExp(`damaged at offset \\d+: .*${cause}`));
});

it('rebuilds a damaged cache from the journal', async () => {
  const { directory, victim } = await threeWaiting();
  alter(directory, `UPDATE entities SET packed = '{"sta' WHERE key = 'instance/${victim.id}'`);
  const mill = await testEngine({ directory });
  const go = event('go', 2);
  await expect(mill.send(go)).rejects.toThrow('the cache is being rebuilt');
  await eventually(() => mill.send(go));
  expect(await mill.outputOf(victim)).toEqual([2]);
});
