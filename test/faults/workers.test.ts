import { expect, it } from 'vitest';
import { call } from '../support/api.ts';
import {
  checkAll,
  describeServers,
  journalOf,
  newOrderId,
  patient,
  postEvents,
  postStart,
  sharedFleet,
  shipped,
  Traffic,
  until,
} from './harness/index.ts';

describeServers('workers that come and go', { proxied: true }, (servers) => {
  const fleet = sharedFleet(servers);

  /** Gives the function that lists the partitions which each of the present workers has since opened and given up. */
  function watchMoves() {
    const before = fleet.workers.map((worker) => [worker, worker.moves().length]);
    const partitionsOf = (moves) => moves.map(({ partition }) => partition).sort();
    return () => {
      const moves = before.flatMap(([worker, count]) => worker.moves().slice(count));
      return {
        opened: partitionsOf(moves.filter(({ opened }) => opened)),
        givenUp: partitionsOf(moves.filter(({ opened }) => !opened)),
      };
    };
  }

  it('recover from snapshots when all are new, and not from the start of the journal', patient, async () => {
    const orderId = newOrderId();
    const { id } = JSON.parse((await postStart(fleet.workers[0], orderId)).text);
    fleet.acknowledged.add(orderId);
    await until(async () => {
      const { waitingOn } = await call(fleet.workers[0].url, `/v1/instances/${id}`);
      expect(JSON.stringify(waitingOn)).toContain('order.shipped');
    });
    const itsLast = (await journalOf(fleet)).findLast(({ entries }) => entries.some(({ key }) => key.includes(id)));
    const traffic = new Traffic(fleet);
    await until(async () => {
      await traffic.flows();
      const needed = new Map((await journalOf(fleet)).map(({ partition, ledger }) => [partition, ledger.recoverFrom]));
      expect(needed.get(itsLast.partition)).toBeGreaterThan(itsLast.offset);
      expect(Math.min(...needed.values())).toBeGreaterThan(0);
    });

    await Promise.all(fleet.workers.map((worker) => fleet.remove(worker, 'SIGTERM')));
    const lowestFetched = servers.proxy.watchFetches(`${fleet.name}.journal`);
    await fleet.start();
    expect(lowestFetched.size).toBe(fleet.partitions);
    expect(Math.min(...lowestFetched.values())).toBeGreaterThan(0);
    expect(lowestFetched.get(itsLast.partition)).toBeGreaterThan(itsLast.offset);

    await until(async () => expect((await postEvents(fleet.workers[0], shipped(orderId))).status).toBe(202));
    await checkAll(fleet, traffic);
  });

  it('lose nothing when one is killed in the middle of calls, and its folder is deleted', patient, async () => {
    const traffic = new Traffic(fleet);
    await traffic.flows();
    const [victim] = fleet.workers;
    const gate = fleet.shop.hold(({ worker }) => worker === victim.name);
    await until(() => expect(gate.held.length).toBeGreaterThan(2));
    await fleet.remove(victim, 'SIGKILL');
    gate.open();
    await fleet.balanced();
    await fleet.start(1);
    expect((await checkAll(fleet, traffic)).repeatedCalls).toBeGreaterThanOrEqual(gate.held.length);
  });

  it('move only the partitions that they must when one is added and one is drained', patient, async () => {
    const traffic = new Traffic(fleet);
    await traffic.flows();
    const whileAdding = watchMoves();
    const added = await fleet.add();
    await fleet.balanced();
    await traffic.flows();
    expect(added.partitions()).toHaveLength(1);
    expect(whileAdding()).toEqual({ opened: [], givenUp: added.partitions() });

    const [drained] = fleet.workers;
    const itsShare = drained.partitions().sort();
    const whileDraining = watchMoves();
    expect(await fleet.remove(drained, 'SIGTERM')).toBe(0);
    await fleet.balanced();
    expect(whileDraining()).toEqual({ opened: itsShare, givenUp: itsShare });
    await checkAll(fleet, traffic);
  });
});
