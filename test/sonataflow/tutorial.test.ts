import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it, onTestFinished } from 'vitest';
import { millrace, serve } from '../support/cli.ts';
import { event, eventually } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';
import { mockService, reply } from '../support/http.ts';
import { consumeEvents, produceEvents } from '../support/kcat.ts';
import { clusterName, describeCluster, services } from '../support/services.ts';

const project = join(import.meta.dirname, '../../examples/sonataflow-order');
const resources = join(project, 'src/main/resources');

const inStock = { orderId: '1001', item: '1010' };
const outOfStock = { orderId: '1000', item: '1111' };

async function curl(url, ...args) {
  const { stdout } = await promisify(execFile)('curl', ['-s', '--noproxy', '*', '-w', '\n%{http_code}', url, ...args]);
  const [body, status] = stdout.split('\n');
  return { status: Number(status), body: body ? JSON.parse(body) : undefined };
}

async function openShop(args, env) {
  const supplier = await mockService(() => ({ accepted: true }));
  const server = await serve([resources, '--data', scratchFolder(), ...args], {
    env: { SUPPLIER_URL: supplier.url, ...env },
  });
  onTestFinished(() => server.stop());
  const waiting = (...orders) =>
    eventually(async () => {
      const data = (await curl(`${server.url}/order`)).body.map(({ workflowdata }) => workflowdata);
      expect(data.sort((a, b) => a.orderId.localeCompare(b.orderId))).toMatchObject(orders);
    });
  return { ...server, supplier, waiting };
}

it('takes orders from curl, on the embedded engine', async () => {
  const sink = await mockService(() => reply(202, '', { 'content-type': 'text/plain' }));
  const { url, supplier, waiting, stderr } = await openShop([], { K_SINK: sink.url });
  expect(stderr()).toContain('neither read nor written: shop.orders, shop.shipments, shop.notices');

  const json = (body) => ['-H', 'content-type: application/json', '-d', JSON.stringify(body)];
  expect(await curl(`${url}/fulfilment`, ...json({ workflowdata: inStock }))).toEqual({
    status: 201,
    body: { id: expect.any(String), workflowdata: { ...inStock, inventory: true, shippedBy: 'warehouse' } },
  });
  expect(await curl(`${url}/fulfilment`, '-d', JSON.stringify(outOfStock))).toMatchObject({
    status: 201,
    body: { workflowdata: { inventory: false, accepted: true, shippedBy: 'supplier' } },
  });
  expect(supplier.requests).toMatchObject([{ path: '/suppliers/1/orders', body: { content: '1000' } }]);

  async function send(type, orderid, data) {
    const attributes = Object.entries({ specversion: '1.0', id: type + orderid, source: '/local', type, orderid });
    const headers = attributes.flatMap(([name, value]) => ['-H', `ce-${name}: ${value}`]);
    expect((await curl(url, ...headers, ...json(data))).status).toBe(202);
  }
  for (const order of [outOfStock, inStock]) await send('OrderEventType', order.orderId, order);
  await waiting({ shippedBy: 'supplier' }, { shippedBy: 'warehouse' });
  await send('ShippingEventType', '1000', { tracking: 'T7' });
  await waiting(inStock);
  await eventually(() =>
    expect(sink.requests).toMatchObject([
      {
        headers: { 'ce-type': 'NoticeEventType', 'ce-kogitoprocid': 'order' },
        body: { orderId: '1000', shippedBy: 'supplier', tracking: 'T7' },
      },
    ]),
  );
});

describeCluster('on Kafka', () => {
  it('takes orders from kcat, on the topics that the properties name', { timeout: 90_000 }, async () => {
    const name = clusterName();
    const cluster = ['--kafka', services.kafka.join(), '--redis', services.redis, '--cluster', name];
    const { waiting } = await openShop([...cluster, '--partitions', '1'], { SHOP: name });

    const orders = [outOfStock, inStock].map((order) => event('OrderEventType', order, { orderid: order.orderId }));
    await produceEvents(services.kafka, `${name}.orders`, orders);
    await waiting({ shippedBy: 'supplier' }, { shippedBy: 'warehouse' });
    const shipped = event('ShippingEventType', { tracking: 'T8' }, { orderid: '1001' });
    await produceEvents(services.kafka, `${name}.shipments`, [shipped]);
    await waiting(outOfStock);
    await eventually(async () =>
      expect(await consumeEvents(services.kafka, `${name}.notices`)).toMatchObject([
        { type: 'NoticeEventType', orderid: '1001', data: { shippedBy: 'warehouse', tracking: 'T8' } },
      ]),
    );
  });
});

it("runs one of a project's workflows under the profile and variables given", async () => {
  const supplier = await mockService(() => ({}));
  const env = { QUARKUS_PROFILE: 'dev', QUARKUS_REST_CLIENT_SUPPLIER_YAML_URL: supplier.url };
  const file = join(resources, 'steps/fulfilment.sw.yaml');
  const { code, stderr } = await millrace(['run', file, '--input', JSON.stringify(outOfStock)], { env });
  expect(code, stderr).toBe(0);
  expect(supplier.requests).toMatchObject([{ path: '/suppliers/sandbox/orders' }]);
});

it('validates the workflows of a project, and passes over its other files', async () => {
  expect(await millrace(['validate', project])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('2 definitions: 0 errors, 0 warnings'),
  });
});
