import { expect, it } from 'vitest';
import {
  checkAll,
  describeServers,
  kcat,
  newOrderId,
  ordersEndOnce,
  ownFleet,
  patient,
  placed,
  postEvents,
  postStart,
  recordsOf,
  shipped,
  Traffic,
  until,
} from './harness/index.ts';

describeServers('input that is faulty', {}, (servers) => {
  it('counts once when all of it comes twice, with unreadable messages among the good ones', patient, async () => {
    const fleet = await ownFleet(servers);
    const traffic = new Traffic(fleet, { copies: 2 });
    const unreadable = [
      '{"specversion":',
      'plain text',
      '[]',
      JSON.stringify({ ...placed('nameless'), id: undefined }),
    ];
    const topics = ['events.in', 'commands'].map((topic) => `${fleet.name}.${topic}`);
    const sent = [];
    for (let partition = 0; partition < fleet.partitions; partition++) {
      await traffic.flows(5);
      for (const topic of topics) {
        const args = ['-P', '-t', topic, '-p', `${partition}`, '-H', 'content-type=application/cloudevents+json'];
        await kcat(servers, args, unreadable.join('\n'));
        sent.push(...unreadable.map((text) => `${topic}/${partition} ${text}`));
      }
      expect((await postEvents(fleet.workers[0], [{ type: 'order.placed' }])).status).toBe(400);
    }
    await checkAll(fleet, traffic);

    await until(async () => {
      const letters = (await recordsOf(servers, `${fleet.name}.dead-letters`)).map(
        ({ headers, payload }) => `${headers['millrace-topic']}/${headers['millrace-partition']} ${payload}`,
      );
      expect(new Set(letters)).toEqual(new Set(sent));
    });
  });

  it('gets a 429 from every worker while its partition has too much to do, and leaves no trace', patient, async () => {
    const fleet = await ownFleet(servers, { partitions: 1, args: ['--max-pending', '10'] });
    const gate = fleet.shop.hold(() => true);
    const statusOf = async (request) => {
      const orderId = newOrderId();
      const { status } = await request(orderId);
      if (status === 202) fleet.acknowledged.add(orderId);
      else if (status !== 429) fleet.doubtful.add(orderId);
      return status;
    };
    for (const worker of fleet.workers) {
      await until(async () => expect(await statusOf((id) => postStart(worker, id))).toBe(429));
      await until(async () => expect(await statusOf((id) => postEvents(worker, [placed(id)]))).toBe(429));
    }

    gate.open();
    for (const worker of fleet.workers) {
      await until(async () => expect(await statusOf((id) => postStart(worker, id))).toBe(202));
    }
    const parcels = [...fleet.acknowledged].flatMap(shipped);
    await until(async () => expect((await postEvents(fleet.workers[0], parcels)).status).toBe(202));
    await ordersEndOnce(fleet);
  });
});
