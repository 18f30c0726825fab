import { expect, it } from 'vitest';
import { describeOnBoth, event, eventually, testEngine } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';
import { aroundLog, commitsIn, inFile, verified } from '../support/journal.ts';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const hear = (type, more = '') => `{listen: {to: {one: {with: {type: ${type}}${more}}}}, output: {as: '.[0].n'}}`;
const byRegion = ', correlate: {region: {from: .data.region, expect: north}}';

async function crowdOf(mill, count, definition) {
  const workflow = await mill.deploy(definition);
  return Promise.all(times(count, () => mill.start(workflow)));
}

async function waitingCrowdOf(mill, count, definition) {
  const crowd = await crowdOf(mill, count, definition);
  await Promise.all(crowd.map((instance) => mill.until(instance)));
  return crowd;
}

const outputsOf = (mill, crowd) => Promise.all(crowd.map(mill.outputOf));

describeOnBoth(
  'a crowd that overflows its mailbox',
  (mill) => {
    it('gets each event once and in order, whatever its type', async () => {
      const to = "{any: [{with: {type: tick}}, {with: {type: tock}}], until: 'length == 4'}";
      const crowd = await waitingCrowdOf(mill, 40, `do: [{l: {listen: {to: ${to}}}}]`);
      const first = event('tick', 1);
      await mill.send(first, event('tock', 2), first, event('tick', 3), event('tock', 4));
      expect(await outputsOf(mill, crowd)).toEqual(times(40, () => [1, 2, 3, 4]));
    });

    it('is woken whole after the first to come have left', async () => {
      const crowd = await waitingCrowdOf(mill, 40, `do: [{l: ${hear('late')}}]`);
      await Promise.all(crowd.slice(0, 30).map(({ id }) => mill.engine.control(id, 'cancel')));
      await mill.send(event('late', { n: 1 }));
      expect(await outputsOf(mill, crowd.slice(30))).toEqual(times(10, () => 1));
    });

    it('hears an event for its key, before it waits and while it waits', async () => {
      const tasks = `[{w: {wait: PT1M}}, {a: ${hear('opened', byRegion)}}, {b: ${hear('closed', byRegion)}}]`;
      const crowd = await waitingCrowdOf(mill, 40, `do: ${tasks}`);
      await mill.send(event('opened', { region: 'north', n: 1 }));
      await mill.skip(61_000);
      await mill.send(event('closed', { region: 'south', n: 2 }), event('closed', { region: 'north', n: 3 }));
      expect(await outputsOf(mill, crowd)).toEqual(times(40, () => 3));
    });

    it('may be the branches of one instance', async () => {
      const branches = times(100, (index) => `{b${index}: ${hear('branch')}}`);
      const [instance] = await waitingCrowdOf(mill, 1, `do: [{f: {fork: {branches: [${branches}]}}}]`);
      await mill.send(event('branch', { n: 7 }));
      expect(await mill.outputOf(instance)).toEqual(times(100, () => 7));
    });

    it('gets the first of more early events than one message can hold', async () => {
      const crowd = await waitingCrowdOf(mill, 9, `do: [{w: {wait: PT1M}}, {l: ${hear('scan', byRegion)}}]`);
      for (let n = 0; n < 8; n++) await mill.send(event('scan', { region: 'north', n, image: 'x'.repeat(1e6) }));
      await mill.skip(61_000);
      expect(await outputsOf(mill, crowd)).toEqual(times(9, () => 0));
    });
  },
  () => ({ settings: { waitsPerMailbox: 2 } }),
);

describeOnBoth('a large event for a crowd', (mill) => {
  it('is journalled in commits that are small beside all its copies', async () => {
    const crowd = await waitingCrowdOf(mill, 600, `do: [{l: ${hear('notice')}}]`);
    await mill.send(event('notice', { n: 1, text: 'x'.repeat(50_000) }));
    expect(await outputsOf(mill, crowd)).toEqual(times(600, () => 1));

    const log = mill.backend.log(0);
    const { start, end } = await log.bounds();
    let largest = 0;
    for await (const { text } of log.read(start, end)) largest = Math.max(largest, text.length);
    expect(largest).toBeLessThan(6e6);
  });
});

it('stores a crowd in small pieces, and none of them once it has gone', async () => {
  const directory = scratchFolder();
  const mailboxes = () =>
    inFile(directory, (database) =>
      database.prepare("SELECT length(packed) AS size FROM entities WHERE key LIKE 'mailbox/%'").all(),
    );
  const before = await testEngine({ directory });
  await crowdOf(before, 2000, `do: [{l: ${hear('go')}}]`);
  await before.close();
  expect(Math.max(...mailboxes().map(({ size }) => size))).toBeLessThan(10_000);

  const after = await testEngine({ directory });
  await after.send(event('go', { n: 1 }));
  await after.engine.settled();
  await after.close();
  expect(mailboxes()).toEqual([]);
});

it('wakes a crowd that fills several commits once and before the next event, even if it stops half-way', async () => {
  const directory = scratchFolder();
  let halfWay = false;
  const wrap = aroundLog((log) => ({
    async append(offset, text) {
      if (halfWay) throw new Error('crash');
      halfWay = text.includes('"type":"spread"') && text.includes('"deferred":{');
      return log.append(offset, text);
    },
  }));
  const before = await testEngine({ directory, wrap });
  await crowdOf(before, 7000, `do: [{l: ${hear('go')}}]`);
  const to = "{any: [{with: {type: go}}, {with: {type: stop}}], until: 'length == 2'}";
  const [last] = await waitingCrowdOf(before, 1, `do: [{l: {listen: {to: ${to}}, output: {as: 'map(.n)'}}}]`);
  await before.send(event('go', { n: 1, text: 'x'.repeat(300) }));
  await eventually(() => expect(halfWay).toBe(true));
  await before.close(0);

  const after = await testEngine({ directory });
  await after.send(event('stop', { n: 2 }));
  expect(await after.outputOf(last)).toEqual([1, 2]);
  await after.engine.settled();
  await after.close();
  expect(await verified(directory)).toMatchObject({ instances: 7001, mismatches: [] });
  expect(commitsIn(directory).join().split('"workflow.completed"')).toHaveLength(7002);
});

it('shows an instance whose start is acknowledged while a crowd is being woken', async () => {
  const mill = await testEngine();
  const quick = await mill.deploy('do: [{s: {set: {a: 1}}}]');
  await crowdOf(mill, 7000, `do: [{l: ${hear('go')}}]`);
  await mill.send(event('go', { n: 1 }));
  expect(await mill.outputOf(await mill.start(quick, {}, { idempotencyKey: 'behind' }))).toEqual({ a: 1 });
});

it('writes the input that many subflows share once while they wait their turn', async () => {
  const directory = scratchFolder();
  const mill = await testEngine({ directory });
  const { namespace, name, version } = await mill.deploy('do: [{s: {set: {done: true}}}]');
  const run = { workflow: { namespace, name, version, input: { document: '${ .document }' } } };
  const branches = times(300, (index) => ({ [`b${index}`]: { run } }));
  const output = await mill.output({ do: [{ f: { fork: { branches } } }] }, { document: 'x'.repeat(100_000) });
  expect(output).toEqual(times(300, () => ({ done: true })));
  await mill.close();
  expect(Math.max(...commitsIn(directory).map(({ length }) => length))).toBeLessThan(2e6);
});

it('spreads the starts of subflows whose large inputs all differ over several commits', async () => {
  let largest = 0;
  const wrap = aroundLog((log) => ({
    append(offset, text) {
      largest = Math.max(largest, text.length);
      return log.append(offset, text);
    },
  }));
  const mill = await testEngine({ wrap });
  const { namespace, name, version } = await mill.deploy('do: [{s: {set: {done: true}}}]');
  const run = (index) => ({ workflow: { namespace, name, version, input: { prompt: `\${ "${index}: " + . }` } } });
  const branches = times(40, (index) => ({ [`b${index}`]: { run: run(index) } }));
  expect(await mill.output({ do: [{ f: { fork: { branches } } }] }, 'x'.repeat(1e6))).toHaveLength(40);
  expect(largest).toBeLessThan(25e6);
});
