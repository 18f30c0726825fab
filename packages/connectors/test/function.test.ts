import { expect, it, vi } from 'vitest';
import { caller, problemOf } from './fixtures.ts';

const request = { protocol: 'function', function: 'work' };

it('gives a function its own copy of the input, and the identity of the call', async () => {
  const input = { items: [1] };
  const work = ({ items }, { idempotencyKey, instanceId, task }) => [items.push(2), idempotencyKey, instanceId, task];
  expect(await caller({ functions: { work } })({ ...request, arguments: input })).toEqual([
    2,
    'i.1',
    'i',
    '/do/0/step',
  ]);
  expect(input).toEqual({ items: [1] });
});

it.each([
  [undefined, null],
  [{ at: new Date(0), gone: undefined }, { at: '1970-01-01T00:00:00.000Z' }],
])('turns the result %j into JSON', async (result, output) => {
  expect(await caller({ functions: { work: async () => result } })(request)).toStrictEqual(output);
});

it('names a function whose result is not JSON', async () => {
  expect((await problemOf(caller({ functions: { work: () => 1n } })(request))).detail).toContain("'work'");
});

it('passes on what a function throws', async () => {
  const work = () => {
    throw new Error('Out of stock');
  };
  await expect(caller({ functions: { work } })(request)).rejects.toThrow('Out of stock');
});

it.each([request, { ...request, function: 'constructor' }, { protocol: 'pigeon' }])(
  'faults %j with a configuration error when nothing serves it',
  async (unknown) => {
    expect(await problemOf(caller()(unknown))).toMatchObject({ kind: 'configuration' });
  },
);

it('aborts the signal on a timeout and on a cancellation', async () => {
  const signals = [];
  const functions = { work: (_, { signal }) => new Promise(() => signals.push(signal)) };
  expect(await problemOf(caller({ functions, callTimeoutMs: 5 })(request))).toMatchObject({ status: 408 });

  const cancel = new AbortController();
  const call = caller({ functions })(request, cancel.signal);
  await vi.waitUntil(() => signals.length === 2);
  cancel.abort();
  await expect(call).rejects.toThrow('cancelled');
  expect(signals.map(({ aborted }) => aborted)).toEqual([true, true]);
});
