// Times each kind of work at two sizes, a factor of ten apart, through the library on SQLite. Linear growth gives 10.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createMillrace } from 'millrace';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const definition = (name, body) => ({
  document: { dsl: '1.0.3', namespace: 'bench', name, version: '1.0.0' },
  ...body,
});
const listen = (filter) => ({ listen: { to: { one: filter } } });
const keyed = (type, expect) => ({ with: { type }, correlate: { key: { from: '.data', expect } } });
const addOne = { set: '${ .n += 1 }' };

/** Deploys a workflow, and gives the work of running it once. */
async function running(millrace, body, input, check) {
  await millrace.deploy(body.states ? { id: 'w', version: '1', specVersion: '0.8', ...body } : definition('w', body));
  return async () => check(await millrace.run('w', input));
}

/** By name: the larger size, and what prepares the work for a size. */
const kinds = {
  'loop length': [
    100_000,
    (mill, n) =>
      running(mill, { do: [{ l: { for: { in: `[range(${n})]` }, do: [{ a: addOne }] } }] }, {}, (output) =>
        assert.equal(output.n, n),
      ),
  ],

  'fork width, each branch a call': [
    10_000,
    (mill, n) =>
      running(
        mill,
        { do: [{ f: { fork: { branches: times(n, (index) => ({ [`b${index}`]: { call: 'echo' } })) } } }] },
        {},
        (output) => assert.equal(output.length, n),
      ),
  ],

  'foreach width, each item a wait': [
    10_000,
    (mill, n) => {
      const actions = [{ functionRef: 'same', sleep: { before: 'PT0.01S' } }];
      const state = {
        name: 'each',
        type: 'foreach',
        inputCollection: '${ .items }',
        outputCollection: '${ .out }',
        iterationParam: 'item',
        actions,
        end: true,
      };
      const functions = [{ name: 'same', type: 'expression', operation: '{item}' }];
      return running(mill, { functions, states: [state] }, { items: times(n, Number) }, (output) =>
        assert.equal(output.out.length, n),
      );
    },
  ],

  'data size in KiB, through 100 tasks': [
    1024,
    (mill, n) =>
      running(
        mill,
        { do: times(100, (index) => ({ [`t${index}`]: addOne })) },
        { doc: times(n * 16, () => ({ text: 'x'.repeat(50) })) },
        (output) => assert.equal(output.n, 100),
      ),
  ],

  'history length, read in pages': [
    100_000,
    async (mill, n) => {
      await mill.deploy(definition('w', { do: [{ l: { for: { in: `[range(${n / 4})]` }, do: [{ a: addOne }] } }] }));
      const { id } = await mill.start('w');
      await mill.settled();
      return async () => assert((await countPages((cursor) => mill.history(id, { limit: 1000, cursor }))) > n);
    },
  ],

  'definitions deployed, with an event after each': [
    1000,
    async (mill, n) => async () => {
      for (const index of times(n, Number)) {
        await mill.deploy(definition(`w${index}`, { do: [{ l: listen(keyed(`t${index}`, '${ .key }')) }] }));
        await mill.send({ type: `t${index}`, data: index });
      }
    },
  ],

  'instances that begin to wait for one event': [
    100_000,
    async (mill, n) => {
      await mill.deploy(definition('w', { do: [{ l: listen({ with: { type: 'go' } }) }] }));
      return () => startMany(mill, n);
    },
  ],

  'instances woken by one event': [
    100_000,
    async (mill, n) => {
      await mill.deploy(definition('w', { do: [{ l: listen({ with: { type: 'go' } }) }] }));
      await startMany(mill, n);
      return async () => {
        await mill.send({ type: 'go' });
        await mill.settled();
        assert.deepEqual((await mill.instances({ status: 'waiting' })).items, []);
      };
    },
  ],

  'instances listed in pages': [
    100_000,
    async (mill, n) => {
      await mill.deploy(definition('w', { do: [{ a: addOne }] }));
      await startMany(mill, n);
      await mill.instances();
      return async () => assert.equal(await countPages((cursor) => mill.instances({ limit: 100, cursor })), n);
    },
  ],
};

async function startMany(millrace, count) {
  for (let left = count; left > 0; left -= 1000)
    await Promise.all(times(Math.min(left, 1000), () => millrace.start('w')));
}

async function countPages(read) {
  let count = 0;
  for (let cursor; cursor !== null; ) {
    const { items, next } = await read(cursor);
    count += items.length;
    cursor = next;
  }
  return count;
}

async function timed(prepare, size) {
  const data = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
  const millrace = await createMillrace({ data, functions: { echo: (input) => input } });
  try {
    const work = await prepare(millrace, size);
    const began = performance.now();
    await work();
    return performance.now() - began;
  } finally {
    await millrace.close();
    rmSync(data, { recursive: true });
  }
}

export async function growth() {
  const figures = {};
  for (const [name, [size, prepare]] of Object.entries(kinds)) {
    const tenth = Math.round(size / 10);
    await timed(prepare, tenth);
    const [small, large] = [await timed(prepare, tenth), await timed(prepare, size)];
    figures[`${name}: ${size.toLocaleString('en')} against a tenth`] = large / small;
    console.error(`${name}: ${Math.round(small)} ms, then ${Math.round(large)} ms`);
  }
  return figures;
}
