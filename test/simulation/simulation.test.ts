import { beforeAll, describe, expect, it } from 'vitest';
import { explore } from './explore.mjs';
import { plants } from './plants.mjs';

/** Each hundred seeds have their own workflows, so this stretch has those of two. */
const quickSet = { from: 0, seeds: 200 };
/** The rarest planted bug shows in under one seed of a hundred, and any change to the engine deals the seeds anew. */
const untilFound = { from: 0, seeds: 1500, maxFailures: 1 };
const replayed = 117;
const planted = Object.entries(plants).map(([plant, { area }]) => ({ plant, area }));

describe('the simulation', () => {
  let sound, again, alone, withPlants;
  beforeAll(async () => {
    const once = { from: replayed, seeds: 1, digest: true };
    const searches = planted.map(({ plant }) => ({ ...untilFound, plant }));
    [[sound, again], [alone, ...withPlants]] = await Promise.all([
      explore({ ...quickSet, digest: true }, once),
      explore(once, ...searches),
    ]);
  }, 180_000);

  it('finds every guarantee kept', () => {
    expect(sound).toMatchObject({ seeds: quickSet.seeds, failures: [] });
  });

  it.each([
    'log.append: crash before',
    'log.append: crash after',
    'log.append: unacknowledged',
    'log.append: lands late',
    'release: crash before',
    'bus.send: unacknowledged',
    'bus.send: repeated',
    'outlet.publish: unacknowledged',
    'stale writers',
    'commits fenced off',
    'partition moved',
    'caches erased',
    'views erased',
    'timers erased',
    'events sent twice',
    'calls repeated',
    'messages deferred',
    'relays deferred',
    'workflow.yielded',
    'workflow.continued',
    'workflow.suspended',
    'workflow.retried',
    'workflow.cancelled',
    'outcomes compared',
    'verified: snapshots',
    'verified: cached',
    'verified: views',
  ])('reaches: %s', (name) => {
    expect(sound.counts[name]).toBeGreaterThan(0);
  });

  it('writes the same journal for a seed, byte for byte, whatever ran before it and in whichever process', () => {
    expect([...again.digests, ...alone.digests]).toEqual([sound.digests[replayed], sound.digests[replayed]]);
    expect(new Set(sound.digests).size).toBe(quickSet.seeds);
  });

  it.for(planted)('finds a bug in $area: $plant', (bug) => {
    const [failure] = withPlants[planted.indexOf(bug)].failures;
    expect(failure?.violations[0]).toMatch(
      /^(one writer|numbering|once|effects|nothing lost|everything ends|views|same outcome):/,
    );
  });
});
