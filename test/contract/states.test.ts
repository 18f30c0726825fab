import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { openStateCache } from '#embedded';
import { Entities } from '../../packages/runtime/src/partition/entities.ts';

const checkpoint = { offset: 1, text: 'journal' };
const receipt = (names = []) => ({ kind: 'receipt', for: names, keepUntil: 9e12 });
const stored = (key, state) => ({ key, seq: 1, since: 0, busy: false, packed: JSON.stringify({ state }) });

function storeWith(...entities) {
  const store = openStateCache(':memory:');
  onTestFinished(store.close);
  store.save(checkpoint, entities, [], 0);
  return store;
}

describe('reading entities ahead', () => {
  const small = stored('receipt/small', receipt());
  const large = stored('receipt/large', receipt(['é'.repeat(5000)]));

  it('gives the small ones, says which are absent, and leaves the large ones out', () => {
    const found = storeWith(small, large).loadAhead([small.key, large.key, 'receipt/absent']);
    expect([...found]).toEqual([
      [small.key, small],
      ['receipt/absent', undefined],
    ]);
  });

  it('finds the same as reading one by one, and asks the store again only for a large one', () => {
    const store = storeWith(small, large);
    const load = vi.spyOn(store, 'load');
    const keys = [small.key, large.key, 'receipt/absent'];
    const entities = new Entities(store);
    entities.expect(keys);
    const found = keys.map((key) => entities.find(key));
    expect(load.mock.calls).toEqual([[large.key]]);
    const unprepared = new Entities(store);
    expect(found).toEqual(keys.map((key) => unprepared.find(key)));
  });

  it('finds an entity that was absent when read ahead, and has been saved since', () => {
    const entities = new Entities(storeWith());
    entities.expect(['receipt/new', 'receipt/other']);
    entities.touch({ ...entities.fresh('receipt/new'), state: receipt(), seq: 1 });
    entities.save(checkpoint, 0);
    entities.forget('receipt/new');
    expect(entities.find('receipt/new')?.state).toEqual(receipt());
  });
});
