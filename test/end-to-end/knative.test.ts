import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { allInstances } from '../support/api.ts';
import { serve } from '../support/cli.ts';
import { eventually } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';
import { mockService, reply } from '../support/http.ts';
import { consumeEvents } from '../support/kcat.ts';
import { clusterName, describeCluster, services } from '../support/services.ts';

const quote = `
document: {dsl: 1.0.3, namespace: shop, name: quote, version: 1.0.0}
schedule: {on: {one: {with: {type: quote.wanted}}}}
input: {from: '.[0].data'}
do:
  - ask: {emit: {event: {with: {source: /quotes, type: price.asked, data: '\${ . }'}}}}
  - hear:
      listen: {to: {one: {with: {type: price.given}, correlate: {sku: {from: .data.sku, expect: '\${ $context.sku }'}}}}}
output: {as: '.[0]'}`;

const attributes = (type, id) => ({
  'ce-specversion': '1.0',
  'ce-source': '/broker',
  'ce-type': type,
  'ce-id': id,
  'content-type': 'application/json',
});

const deliver = ({ url }, type, data) =>
  fetch(url, { method: 'POST', headers: attributes(type, `${type} ${data.sku}`), body: JSON.stringify(data) });

const priceReply = ({ body: { sku } }) => reply(200, JSON.stringify({ sku, price: 3 }), attributes('price.given', sku));

const outputsOf = async ({ url }) => (await allInstances(url, { status: 'completed' })).map(({ output }) => output);

/** A worker as a SinkBinding would set it up. */
async function boundWorker(name, sink) {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'quote.yaml'), quote);
  const cluster = ['--kafka', services.kafka.join(), '--redis', services.redis, '--cluster', name];
  const env = { K_SINK: sink.url, K_CE_OVERRIDES: '{"extensions": {"team": "sales"}}' };
  const args = [
    join(folder, 'quote.yaml'),
    ...cluster,
    '--partitions',
    '1',
    '--data',
    folder,
    '--shutdown-grace',
    '1s',
  ];
  const worker = await serve(args, { env });
  onTestFinished(() => worker.stop());
  return worker;
}

describeCluster('a worker between a Knative broker and a sink', () => {
  it('takes an event at its root, posts to the sink until that takes it, and hears the reply', {
    timeout: 90_000,
  }, async () => {
    const refusals = [503, 429, 404];
    const sink = await mockService((request) => (refusals.length > 0 ? reply(refusals.shift()) : priceReply(request)));
    const worker = await boundWorker(clusterName(), sink);

    const accepted = await deliver(worker, 'quote.wanted', { sku: 'a' });
    expect([accepted.status, await accepted.text()]).toEqual([202, '']);
    const nameless = { method: 'POST', headers: attributes('quote.wanted', ''), body: '{}' };
    expect((await fetch(worker.url, nameless)).status).toBe(400);

    await eventually(async () => expect(await outputsOf(worker)).toEqual([{ sku: 'a', price: 3 }]));
    const id = sink.requests[0].headers['ce-id'];
    const posted = { headers: { 'ce-id': id, 'ce-type': 'price.asked', 'ce-team': 'sales' }, body: { sku: 'a' } };
    expect(sink.requests).toMatchObject(Array(4).fill(posted));
  });

  it('delays nothing else for a sink that is down, and leaves its events to the next worker, in order', {
    timeout: 90_000,
  }, async () => {
    const name = clusterName();
    const down = await mockService(() => reply(503));
    const first = await boundWorker(name, down);
    const skus = ['a', 'b', 'c'];
    for (const sku of skus) {
      await deliver(first, 'quote.wanted', { sku });
      await deliver(first, 'price.given', { sku });
    }
    await eventually(async () => expect(await outputsOf(first)).toHaveLength(3));
    const published = await eventually(async () => {
      const events = await consumeEvents(services.kafka, `${name}.events.out`);
      expect(events.map(({ data }) => data.sku)).toEqual(skus);
      return events;
    });
    await eventually(() => expect(down.requests.length).toBeGreaterThan(1));
    expect((await fetch(`${first.url}/readyz`)).status).toBe(200);
    await first.stop();

    const up = await mockService(() => reply(202));
    await boundWorker(name, up);
    await eventually(() =>
      expect(up.requests.map(({ headers }) => headers['ce-id'])).toEqual(published.map(({ id }) => id)),
    );
  });
});
