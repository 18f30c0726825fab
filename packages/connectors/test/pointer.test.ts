import { expect, it } from 'vitest';
import { readAsyncApi } from '../src/asyncapi/document.ts';
import { pathIn } from '../src/pointer.ts';

it.each([
  ['other.yaml', []],
  ['other.yaml#', []],
  ['#/paths/~1pets~1%7Bid%7D/get', ['paths', '/pets/{id}', 'get']],
  ['#/channels/lights~1#', ['channels', 'lights/#']],
  ['$message.payload#/~01/0', ['~1', '0']],
])('reads the pointer in %s', (reference, path) => {
  expect(pathIn(reference)).toEqual(path);
});

it('follows a reference to an AsyncAPI channel whose name has a percent sign', () => {
  const { operations } = readAsyncApi({
    asyncapi: '3.0.0',
    channels: { '100%': { address: 'battery/full' } },
    operations: { charged: { action: 'send', channel: { $ref: '#/channels/100%' } } },
  });
  expect(operations).toMatchObject([{ id: 'charged', channel: { name: '100%', address: 'battery/full' } }]);
});
