import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { applyChange } from '../src/values/change.ts';
import { difference } from '../src/values/difference.ts';
import { mask } from '../src/values/masking.ts';
import { pack, unpack } from '../src/values/packing.ts';
import { measure } from '../src/values/size.ts';

const seeded = { seed: 20261220, numRuns: 400 };
const large = (letter, length = 300) => letter.repeat(length);
const key = fc.constantFrom('a', 'b', 'c', '0', '7', '__proto__', 'constructor', 'value', 'copy');

/** Values that are made of the given parts, among others, so that two of them share structure. */
function valuesFrom(parts) {
  const leaf = fc.oneof(fc.constantFrom(null, true, 1, '', large('x'), large('y', 9000), ...parts), fc.integer());
  return fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      leaf,
      fc.array(tie('value'), { maxLength: 4 }),
      fc.array(fc.tuple(key, tie('value')), { maxLength: 4 }).map(Object.fromEntries),
    ),
  })).value;
}

const partsOf = (value) => [
  value,
  ...(typeof value === 'object' && value ? Object.values(value).flatMap(partsOf) : []),
];

function edited(base, extra, name) {
  if (Array.isArray(base)) return [...base, extra];
  return typeof base === 'object' && base
    ? Object.fromEntries([...Object.entries(base).slice(1), [name, extra]])
    : extra;
}

const related = valuesFrom([]).chain((base) => fc.tuple(fc.constant(base), valuesFrom(partsOf(base)), key));
const stored = (value) => (value === undefined ? undefined : JSON.parse(JSON.stringify(value)));

describe('a change', () => {
  it('gives the value back from its base after storage, with the order of its keys', () => {
    const restores = ([base, other, name]) => {
      for (const value of [other, edited(base, other, name), { wrapped: edited(base, other, name) }]) {
        expect(JSON.stringify(applyChange(stored(base), stored(difference(base, value))))).toBe(JSON.stringify(value));
      }
    };
    fc.assert(fc.property(related, restores), seeded);
  });

  const doc = { text: large('d', 100_000) };
  const list = Array.from({ length: 1000 }, (_, n) => ({ n }));
  it.each([
    ['a changed sibling', { doc, n: 1 }, { doc, n: 2 }],
    ['a dropped sibling', { n: 1, doc }, { doc }],
    ['a move', { doc }, { order: { attached: doc } }],
    ['an equal copy', { doc }, { doc: structuredClone(doc), n: 1 }],
    ['an appended item', { list }, { list: [...list, 1] }],
    ['a changed item', { list }, { list: list.with(500, 1) }],
  ])('does not write a large part again after %s', (_, base, value) => {
    expect(JSON.stringify(difference(base, value)).length).toBeLessThan(120);
  });
});

describe('a packed state', () => {
  it('unpacks to the same state', () => {
    const restores = ([base, other]) => {
      const state = { padding: large('p', 20_000), base, frames: [other, base, other] };
      expect(JSON.stringify(unpack(JSON.parse(pack(state))))).toBe(JSON.stringify(state));
    };
    fc.assert(fc.property(related, restores), seeded);
  });

  it('holds a part that many frames share once, and shares it again when unpacked', () => {
    const doc = { text: large('d', 100_000) };
    const text = pack({ frames: Array.from({ length: 20 }, (_, n) => ({ data: { n, doc } })) });
    expect(text.length).toBeLessThan(102_000);
    const { frames } = unpack(JSON.parse(text));
    expect(frames[19].data.doc).toBe(frames[0].data.doc);
  });

  it('is no larger for repeated parts that lie under a long key', () => {
    const state = { [large('k', 20_000)]: Array(100).fill(large('x')) };
    expect(pack(state).length).toBeLessThan(JSON.stringify(state).length + 100);
  });
});

describe('measuring', () => {
  it('sizes a value that doubles by sharing without walking all of it', () => {
    let value = large('x');
    for (let level = 0; level < 60; level++) value = [value, value];
    expect(measure(value)).toMatchObject({ size: expect.toSatisfy((size) => size > 2 ** 60), depth: 60 });
  });

  it('finds that a value is too deep without overflowing the stack, also through a part that it knows', () => {
    const nest = (value, depth) => Array.from({ length: depth }).reduce((inner) => [inner], value);
    expect(measure(nest(1, 100_000), 200).depth).toBeGreaterThan(200);
    const known = nest(large('x'), 150);
    expect([measure(known, 200).depth, measure(nest(known, 51), 200).depth]).toEqual([150, 201]);
  });
});

it('masks a secret in texts, keys and numbers', () => {
  expect(mask({ 'key s3cret': ['a s3cret-long b', 123456, 5] }, ['s3cret', 's3cret-long', '123456'])).toEqual({
    'key ***': ['a *** b', '***', 5],
  });
});
