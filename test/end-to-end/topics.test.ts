import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { kcat, recordsOf } from '../faults/harness/topics.ts';
import { serve } from '../support/cli.ts';
import { eventually } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';
import { clusterName, describeCluster, services } from '../support/services.ts';

const kafka = { addresses: services.kafka };

/** Emits the data that it was started with, under the type that the event's subject names. */
const relay = `
document: {dsl: 1.0.3, namespace: shop, name: relay, version: 1.0.0}
schedule: {on: {one: {with: {type: parcel}}}}
do:
  - pass: {emit: {event: {with: {source: /relay, type: '\${ .[0].subject }', data: '\${ .[0] | .data // .data_base64 }'}}}}`;

describeCluster('a worker between topics', () => {
  it('reads several, in either mode and compressed, and writes each type to its own', { timeout: 90_000 }, async () => {
    const name = clusterName();
    const [north, south, mapped, own] = ['north', 'south', 'mapped', 'own'].map((topic) => `${name}.${topic}`);
    const folder = scratchFolder();
    writeFileSync(join(folder, 'relay.yaml'), relay);
    const worker = await serve([
      join(folder, 'relay.yaml'),
      ...['--kafka', services.kafka.join(), '--redis', services.redis, '--cluster', name, '--partitions', '1'],
      ...['--input-topics', `${north},${south}`, '--output-topics', `urgent=${mapped}`, '--topic-per-type'],
      ...['--event-mode', 'binary', '--data', folder],
    ]);
    onTestFinished(() => worker.stop());

    const produce = (topic, codec, headers, value) => {
      const flags = Object.entries(headers).flatMap((header) => ['-H', header.join('=')]);
      return kcat(kafka, ['-P', '-t', topic, '-X', `compression.codec=${codec}`, ...flags], value);
    };
    const binary = (id, subject, type) => ({
      ce_specversion: '1.0',
      ce_source: '/depot',
      ce_type: 'parcel',
      ce_id: id,
      ce_subject: subject,
      'content-type': type,
    });
    const structured = { 'content-type': 'application/cloudevents+json' };
    // Long enough that kcat does not leave it uncompressed.
    const text = 'fragile '.repeat(100);
    const event = { specversion: '1.0', source: '/depot', type: 'parcel', id: '1', subject: 'urgent', data: { text } };
    await produce(north, 'lz4', structured, '{"cut short');
    await produce(north, 'zstd', structured, JSON.stringify(event));
    await produce(south, 'gzip', binary('2', own, 'text/plain'), text);
    await produce(south, 'none', binary('3', own, 'application/octet-stream'), Buffer.of(0xff, 0, 1));

    const contents = async (topic) =>
      (await recordsOf(kafka, topic)).map(({ headers, payload }) => [headers.ce_type, JSON.parse(payload)]);
    await eventually(async () => {
      expect(await contents(mapped)).toEqual([['urgent', { text }]]);
      expect(await contents(own)).toEqual([
        [own, text],
        [own, '/wAB'],
      ]);
      expect(await recordsOf(kafka, `${name}.dead-letters`)).toMatchObject([
        { payload: '{"cut short', headers: { 'millrace-topic': north, 'millrace-offset': '0' } },
      ]);
    });
    expect(await contents(`${name}.events.out`)).toEqual([]);
  });
});
