import { expect, it } from 'vitest';
import {
  checkAll,
  describeServers,
  journalOf,
  ownFleet,
  patient,
  recordsAreNumberedOnce,
  replayAgrees,
  Traffic,
  until,
} from './harness/index.ts';

const sessionTimeout = '3s';

/**
 * Freezes a worker that waits for answers to its calls, until others have its partitions and have journalled answers
 * of their own. Gives the commits that were appended after it woke, and that number a record which was there before.
 */
async function freezeOnce(fleet) {
  const [victim, ...others] = fleet.workers;
  const gate = fleet.shop.hold(({ worker, step }) => worker === victim.name && step === 'reserve');
  await until(() => expect(gate.held.length).toBeGreaterThan(3));
  await victim.kill('SIGSTOP');
  gate.open();
  await fleet.balanced(others);
  const charged = ({ orderId }) => fleet.shop.calls.some((call) => call.step === 'charge' && call.orderId === orderId);
  await until(() => expect(gate.held.some(charged)).toBe(true));

  const before = await journalOf(fleet);
  const ends = new Map(before.map(({ partition, offset }) => [partition, offset + 1]));
  const taken = new Set(before.flatMap(({ valid, numbers }) => (valid ? numbers : [])));
  const clashes = ({ numbers }) => numbers.some((number) => taken.has(number));
  const later = async () => (await journalOf(fleet)).filter(({ partition, offset }) => offset >= ends.get(partition));

  // Left alone, its next heartbeat would often stop it before it writes, which proves nothing about fencing.
  const tellIt = fleet.servers.proxy.withholdExpulsions();
  await victim.kill('SIGCONT');
  const hasWritten = async () => (await later()).some((commit) => !commit.valid || clashes(commit));
  await until(async () => expect(await hasWritten()).toBe(true), 15_000).catch(() => undefined);
  tellIt();
  await fleet.balanced();
  return (await later()).filter(clashes);
}

/** A round shows nothing if the worker froze in the middle of a commit, which then closes its partitions. */
async function freezeUntilItWrites(fleet) {
  for (let round = 0; round < 8; round++) {
    const stale = await freezeOnce(fleet);
    if (stale.length > 0) return stale;
  }
  throw new Error('The frozen worker never appended after it woke');
}

describeServers('a worker that is frozen until it loses its partitions', { proxied: true }, (servers) => {
  it('appends when it wakes, and adds no valid record', patient, async () => {
    const fleet = await ownFleet(servers, { sessionTimeout });
    const traffic = new Traffic(fleet);
    await traffic.flows();
    const stale = await freezeUntilItWrites(fleet);
    expect(stale.filter(({ valid }) => valid)).toEqual([]);
    await checkAll(fleet, traffic);
  });

  it('fails the checks when fencing is taken out', patient, async () => {
    const env = { NODE_OPTIONS: `--import ${new URL('harness/unfenced.mjs', import.meta.url)}` };
    const fleet = await ownFleet(servers, { sessionTimeout, env });
    const traffic = new Traffic(fleet);
    await traffic.flows();
    await recordsAreNumberedOnce(fleet);
    await freezeUntilItWrites(fleet);
    await traffic.abandon();
    await expect(recordsAreNumberedOnce(fleet)).rejects.toThrow('sequence numbers with two valid records');
    await expect(replayAgrees(fleet)).rejects.toThrow('mismatches in the replay');
  });
});
