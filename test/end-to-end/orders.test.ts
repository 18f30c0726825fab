import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { allInstances, postEvents } from '../support/api.ts';
import { millrace, serve } from '../support/cli.ts';
import { eventually } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';
import { mockService } from '../support/http.ts';
import { consumeEvents, produceEvents } from '../support/kcat.ts';
import { clusterName, describeCluster, services } from '../support/services.ts';

const example = (file) => join(import.meta.dirname, '../../examples/order', file);
const sample = (name) => JSON.parse(readFileSync(example(`${name}.json`), 'utf8'));

const orderEvent = (what, orderId, data) => ({
  specversion: '1.0',
  id: `${what}-${orderId}`,
  source: '/shop',
  type: `com.example.order.${what}`,
  data: { orderId, ...data },
});
const placed = (orderId) => orderEvent('placed', orderId, { sku: orderId, quantity: 1 });
const shipped = (orderId) => orderEvent('shipped', orderId, { trackingCode: `T${orderId}` });

describe('the order example, run by itself', () => {
  const outcome = async (...args) => {
    const { code, stdout } = await millrace(['run', example('order.yaml'), '--mock', example('mocks.yaml'), ...args]);
    return code === 0 ? JSON.parse(stdout) : code;
  };
  const [placing, shipping] = ['placed', 'shipped'].map((name) => ['--event', `@${example(`${name}.json`)}`]);

  it.each([
    ['is shipped', [...placing, ...shipping], { orderId: '1001', trackingCode: 'MR-42', outcome: 'shipped' }],
    [
      'is cancelled',
      [...placing, '--event', JSON.stringify(orderEvent('cancelled', '1001'))],
      { orderId: '1001', outcome: 'cancelled' },
    ],
    ['expires', [...placing, '--skip-time'], { orderId: '1001', outcome: 'expired' }],
    [
      'is rejected',
      ['--event', JSON.stringify(orderEvent('placed', '2', { quantity: 6 }))],
      { orderId: '2', outcome: 'rejected' },
    ],
    ["is left waiting by another order's shipment", [...placing, '--event', JSON.stringify(shipped('9'))], 3],
  ])('%s', async (_, args, expected) => expect(await outcome(...args)).toEqual(expected));
});

/** How to start a server on each back end, and how events go in and come out. */
const backends = {
  async embedded() {
    const sink = await mockService(() => undefined);
    const storage = ['--data', scratchFolder()];
    return {
      storage,
      args: [...storage, '--sink', sink.url],
      send: (server, events) => postEvents(server.url, events),
      published: async () =>
        sink.requests.map(({ headers, body }) => (headers['ce-id'] ? { id: headers['ce-id'], data: body } : body)),
    };
  },
  async cluster() {
    const name = clusterName();
    const storage = ['--kafka', services.kafka.join(','), '--redis', services.redis, '--cluster', name];
    return {
      storage,
      args: [...storage, '--data', scratchFolder(), '--session-timeout', '3s'],
      send: (_, events) => produceEvents(services.kafka, `${name}.events.in`, events),
      published: () => consumeEvents(services.kafka, `${name}.events.out`),
    };
  },
};

for (const [kind, open] of Object.entries(backends)) {
  (kind === 'cluster' ? describeCluster : describe)(`the order example, served (${kind})`, () => {
    async function start({ args }, stock) {
      const server = await serve([
        example('order.yaml'),
        ...args,
        '--rewrite',
        `https://stock.example.com=${stock.url}`,
      ]);
      onTestFinished(() => server.stop());
      return server;
    }

    it('hears a shipment that is sent right behind its order, and publishes the outcome', async () => {
      const backend = await open();
      const server = await start(backend, await mockService(() => ({ available: 5 })));
      await backend.send(server, [sample('placed'), sample('shipped')]);
      await eventually(async () =>
        expect(await backend.published()).toMatchObject([
          { data: { orderId: '1001', outcome: 'shipped', trackingCode: 'MR-42' } },
        ]),
      );
    });

    it('completes 1,000 orders once each across kill -9, and replays them from the journal alone', {
      timeout: 150_000,
    }, async () => {
      const backend = await open();
      const orders = Array.from({ length: 1000 }, (_, n) => `o${n}`);
      let killed;
      const stock = await mockService(async () => {
        if (stock.requests.length === 400) killed = first.kill('SIGKILL');
        return { available: 5 };
      });
      const first = await start(backend, stock);
      // As a real sender would, this one sends again whatever it got no acknowledgement for.
      const unacknowledged = [];
      for (let from = 0; from < orders.length; from += 50) {
        const events = orders.slice(from, from + 50).map(placed);
        await backend.send(first, events).catch(() => unacknowledged.push(...events));
      }
      await eventually(() => expect(killed).toBeDefined());
      await killed;

      const second = await start(backend, stock);
      if (unacknowledged.length > 0) await backend.send(second, unacknowledged);
      await backend.send(second, orders.map(shipped));
      const outcomes = orders.map((orderId) => ({ orderId, trackingCode: `T${orderId}`, outcome: 'shipped' }));
      const byOrder = (values) => values.toSorted((a, b) => a.orderId.slice(1) - b.orderId.slice(1));
      await eventually(
        async () => expect((await allInstances(second.url, { status: 'completed' })).length).toBe(1000),
        90_000,
      );
      const views = await allInstances(second.url);
      expect(byOrder(views.map(({ output }) => output))).toEqual(outcomes);

      await eventually(async () => {
        const distinct = new Map((await backend.published()).map(({ id, data }) => [id, data]));
        expect(byOrder([...distinct.values()])).toEqual(outcomes);
      });
      expect(new Set(stock.requests.map(({ path, headers }) => `${path} ${headers['idempotency-key']}`)).size).toBe(
        1000,
      );

      await second.stop();
      const verified = await millrace(['replay', ...backend.storage, '--verify']);
      expect([verified.code, JSON.parse(verified.stdout)]).toMatchObject([
        0,
        { instances: 1000, compared: { views: 1000 }, mismatches: [] },
      ]);
    });
  });
}
