import fc from 'fast-check';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { openStateCache } from '#embedded';
import { Entities } from '../../packages/runtime/src/partition/entities.ts';
import { Snapshots } from '../../packages/runtime/src/partition/snapshots.ts';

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

describe('saving entities', () => {
  const change = (entities, key) => entities.touch({ ...entities.at(key, 0), state: receipt(), seq: 2 });

  it('waits in proportion to the largest that has changed, and no longer once that is saved', () => {
    const entities = new Entities(storeWith(stored('receipt/crowd', receipt(['x'.repeat(5 << 20)]))));
    for (let count = 0; count < 5000; count++) change(entities, `receipt/${count}`);
    expect(entities.wantsSaving).toBe(true);
    change(entities, 'receipt/crowd');
    expect([entities.wantsSaving, Math.round(entities.patience * 10)]).toEqual([false, 25]);
    entities.save(checkpoint, 0);
    expect(entities.patience).toBe(1);
  });
});

describe('snapshots', () => {
  function planned() {
    vi.useFakeTimers({ toFake: ['performance'] });
    onTestFinished(() => vi.useRealTimers());
    const memory = { entities: new Entities(storeWith(stored('receipt/old', receipt()))), ledger: {}, end: 5 };
    const snapshots = new Snapshots(memory, 1000);
    snapshots.note(1000);
    snapshots.plan();
    return snapshots;
  }

  it('wait for a burst of commands to pass', () => {
    const snapshots = planned();
    expect([snapshots.take(500).length, snapshots.take(499).length]).toEqual([0, 1]);
  });

  it('go on after half a minute although it has not', () => {
    const snapshots = planned();
    vi.advanceTimersByTime(29_999);
    expect(snapshots.take(500)).toEqual([]);
    vi.advanceTimersByTime(1);
    expect(snapshots.take(500)).toEqual([expect.stringContaining('receipt/old')]);
  });
});

describe('the alarms of a partition', () => {
  const dues = fc.dictionary(
    fc.nat(30).map((number) => `receipt/${number}`),
    fc.option(fc.nat(8), { nil: undefined }),
    { maxKeys: 30, size: 'max' },
  );

  it('come once each and in turn, whichever of them are saved', () => {
    const property = fc.property(dues, dues, fc.integer({ min: 1, max: 5 }), (saved, changed, limit) => {
      const entities = new Entities(
        storeWith(...Object.entries(saved).map(([key, due]) => ({ ...stored(key, receipt()), due }))),
      );
      for (const [key, due] of Object.entries(changed)) entities.touch({ ...entities.at(key, 0), standing: { due } });
      const found = [];
      for (let after = { key: '', due: -1 }; after; ) {
        const { alarms, next } = entities.alarms(after, limit);
        found.push(...alarms);
        after = next;
      }
      const all = Object.entries({ ...saved, ...changed }).map(([key, due]) => ({ key, due }));
      const inTurn = (a, b) => a.due - b.due || (a.key < b.key ? -1 : 1);
      expect(found).toEqual(all.filter(({ due }) => due !== undefined).sort(inTurn));
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });
});
