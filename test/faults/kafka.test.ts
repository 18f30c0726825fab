import { expect, it } from 'vitest';
import {
  checkAll,
  describeServers,
  newOrderId,
  patient,
  placed,
  postEvents,
  postStart,
  sharedFleet,
  Traffic,
  until,
} from './harness/index.ts';

describeServers('a broker that fails', { proxied: true }, (servers) => {
  const fleet = sharedFleet(servers);

  it('costs nothing when answers to writes are lost', patient, async () => {
    const traffic = new Traffic(fleet);
    await traffic.flows();
    const drop = (topic, how) => servers.proxy.dropAnswer(`${fleet.name}.${topic}`, how);
    for (let round = 0; round < 3; round++) {
      await Promise.all(['journal', 'commands', 'replies', 'events.out'].map((topic) => drop(topic, 'hanging up')));
    }
    await drop('journal', 'silence');
    expect((await checkAll(fleet, traffic)).repeatedEvents).toBeGreaterThanOrEqual(3);
    expect(fleet.workers.map((worker) => worker.stderr()).join()).toMatch(/journal\/\d+: no answer within/);
  });

  it('gets a 503 for every request while it is dead, and loses nothing', patient, async () => {
    const [broker] = servers.brokers;
    const traffic = new Traffic(fleet);
    await traffic.flows();
    await broker.kill();

    // These orders are in no book, so the checks fail if one of them ever runs.
    const refuses = async (worker) => {
      const answers = await Promise.all([
        postStart(worker, newOrderId()),
        postStart(worker, newOrderId(), { 'idempotency-key': newOrderId() }),
        postEvents(worker, [placed(newOrderId())]),
      ]);
      expect(answers.map(({ status }) => status)).toEqual([503, 503, 503]);
      const reason = { detail: expect.stringContaining(`No Kafka broker can be reached. Tried ${servers.addresses}`) };
      await until(async () => expect(await worker.readiness()).toMatchObject({ code: 503, body: reason }));
    };
    await Promise.all(fleet.workers.map(refuses));
    const acknowledged = traffic.answers[202];
    const refused = traffic.answers[503] ?? 0;
    await until(() => expect(traffic.answers[503]).toBeGreaterThan(refused + 10));
    expect(traffic.answers[202]).toBe(acknowledged);

    await broker.start();
    await fleet.balanced();
    await checkAll(fleet, traffic);
  });
});
