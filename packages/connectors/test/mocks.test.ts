import { expect, it } from 'vitest';
import { parseMocks } from '../src/index.ts';
import { caller, problemOf } from './fixtures.ts';

const request = { protocol: 'function', function: 'work', names: ['step', 'work'] };
const mocking = (document) => caller({ mocks: parseMocks(document), functions: { work: () => 'real' } });

it.each([[null], [0], [[]], [[1, 2]], [{ output: 1, more: 2 }], [{ error: 'none' }]])(
  'takes %j as the output itself',
  async (value) => {
    expect(await mocking({ step: value })(request)).toEqual(value);
  },
);

it('uses a list of outcomes in turn, and repeats the last', async () => {
  const call = mocking({ work: [{ error: { status: 503, title: 'Busy' } }, { output: 1 }, { output: null }] });
  expect(await problemOf(call(request))).toMatchObject({ kind: 'communication', status: 503, title: 'Busy' });
  expect([await call(request), await call(request), await call(request)]).toEqual([1, null, null]);
});

it("prefers the task's mock to its function's, and lets other calls through", async () => {
  expect(await mocking({ work: 'function', step: 'task' })(request)).toBe('task');
  expect(await mocking({ other: 1 })({ ...request, names: ['constructor'] })).toBe('real');
});

it('refuses a mistyped error, and a file that is no object', () => {
  expect(() => parseMocks({ step: { error: { status: '503' } } })).toThrow(/'step'.*error\.status/);
  expect(() => parseMocks([])).toThrow('must be an object');
});
