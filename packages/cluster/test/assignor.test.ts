import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { assign } from '../src/group/assignor.ts';

const claim = (memberId, partitions, held, topic = 't') => ({
  memberId,
  topics: [{ topic, partitions }],
  held: held.map((partition) => ({ topic, partition })),
});

/** Rounds in which each member lets go of what it was not granted, until nobody waits for more. */
function settle(partitions, holdings) {
  for (let round = 1, held = holdings; ; round++) {
    const shares = [...assign(held.map((own, at) => claim(`m${at}`, partitions, own))).values()];
    const granted = shares.map((share) => share.granted.map(({ partition }) => partition));
    for (const [at, own] of granted.entries()) {
      const others = held.filter((_, other) => other !== at).flat();
      expect(own.filter((partition) => others.includes(partition))).toEqual([]);
    }
    if (!shares.some(({ awaitsMore }) => awaitsMore)) return { granted, round };
    held = granted;
  }
}

describe('the assignor', () => {
  it('shares evenly in two rounds at most, never grants what another holds, and moves the least it can', () => {
    const owners = fc.array(fc.integer({ min: -1, max: 5 }), { minLength: 1, maxLength: 24 });
    const property = fc.property(owners, fc.integer({ min: 1, max: 6 }), (ownerOf, members) => {
      const all = ownerOf.map((_, partition) => partition);
      const before = Array.from({ length: members }, (_, at) => all.filter((partition) => ownerOf[partition] === at));
      const { granted, round } = settle(all.length, before);
      const sizes = granted.map((own) => own.length);
      expect(round).toBeLessThanOrEqual(2);
      expect(granted.flat().sort((a, b) => a - b)).toEqual(all);
      expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);

      const floor = Math.floor(all.length / members);
      const beyond = Math.min(all.length % members, before.filter((own) => own.length > floor).length);
      const keepable = before.reduce((sum, own) => sum + Math.min(own.length, floor), beyond);
      expect(granted.flatMap((own, at) => own.filter((partition) => ownerOf[partition] === at))).toHaveLength(keepable);
    });
    fc.assert(property, { seed: 7, numRuns: 500 });
  });

  it('gives a topic only to those that read it', () => {
    const shares = assign([claim('a', 1, [], 'x'), claim('b', 1, [], 'y')]);
    expect(shares.get('a').granted).toEqual([{ topic: 'x', partition: 0 }]);
    expect(shares.get('b').granted).toEqual([{ topic: 'y', partition: 0 }]);
  });

  it('spreads topics of one partition over the members', () => {
    const topics = ['w', 'x', 'y', 'z'].map((topic) => ({ topic, partitions: 1 }));
    const shares = assign(['a', 'b'].map((memberId) => ({ memberId, topics, held: [] })));
    expect([...shares.values()].map(({ granted }) => granted.length)).toEqual([2, 2]);
  });
});
