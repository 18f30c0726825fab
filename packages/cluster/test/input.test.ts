import { expect, it, vi } from 'vitest';
import { Refusal } from '#runtime';
import { recordingHost } from '../../../test/contract/recording-host.ts';
import { clusterName, describeCluster } from '../../../test/support/services.ts';
import { decompress } from '../src/kafka/codecs.ts';
import { backendOf, cloudEvent, kafkaClient, kcat, recordsIn, soon, startedBackend } from './fixture.ts';

vi.mock('../src/kafka/codecs.ts', { spy: true });

const structured = { 'content-type': 'application/cloudevents+json' };
const messageOf = (id, more = {}) => ({ value: JSON.stringify(cloudEvent(id)), headers: structured, ...more });
const idsIn = (host) => host.arrivals.map(({ event }) => event.id);

describeCluster('the input topics', () => {
  it('are read from their beginning, whatever kcat compressed them with', async () => {
    const name = clusterName();
    await backendOf(name);
    const ids = [];
    for (const codec of ['none', 'gzip', 'snappy', 'lz4', 'zstd']) {
      const events = Array.from({ length: 200 }, (_, at) =>
        cloudEvent(`${codec}-${at}`, { data: 'text '.repeat(200) }),
      );
      const args = ['-P', '-t', `${name}.events.in`, '-X', `compression.codec=${codec}`, '-X', 'linger.ms=50'];
      const lines = events.map((event) => `${JSON.stringify(event)}\n`).join('');
      await kcat([...args, '-H', 'content-type=application/cloudevents+json'], lines);
      ids.push(...events.map(({ id }) => id));
    }
    const { host } = await startedBackend(name);
    await expect.poll(() => idsIn(host), soon).toEqual(ids);
    expect(new Set(vi.mocked(decompress).mock.calls.map(([codec]) => codec))).toEqual(new Set([0, 1, 2, 3, 4]));
  });

  it("give each event its record's time, but never one in the future", async () => {
    const name = clusterName();
    const topic = `${name}.more`;
    const { host } = await startedBackend(name, { inputTopics: [topic] });
    const producer = await kafkaClient('producer');
    const past = Date.now() - 60_000;
    const messages = [messageOf('past', { timestamp: past }), messageOf('future', { timestamp: past + 600_000 })];
    await producer.send({ topic, messages });
    await expect.poll(() => idsIn(host), soon).toEqual(['past', 'future']);
    expect(host.arrivals[0].at).toBe(past);
    expect(host.arrivals[1].at).toBeLessThanOrEqual(Date.now());
  });

  it('send what is unreadable or refused to dead letters as it was, and go on', async () => {
    const name = clusterName();
    const host = recordingHost({
      async ingest(arrivals) {
        if (arrivals.some(({ event }) => event.id === 'huge')) throw new Refusal('too-large', 'it cannot fit');
        host.arrivals.push(...arrivals);
      },
    });
    await startedBackend(name, {}, host);
    const topic = `${name}.events.in`;
    const broken = { key: 'k', value: '{not json', headers: { ...structured, trace: 'kept' } };
    const messages = [messageOf('a'), broken, messageOf('huge'), { value: null }, messageOf('b')];
    await (await kafkaClient('producer')).send({ topic, messages });

    await expect.poll(() => recordsIn(`${name}.dead-letters`), soon).toHaveLength(3);
    const letters = await recordsIn(`${name}.dead-letters`);
    const letterFrom = (offset) => letters.find(({ headers }) => headers['millrace-offset'] === offset);
    expect(idsIn(host)).toEqual(['a', 'b']);
    expect(letterFrom('1')).toMatchObject({
      key: 'k',
      payload: '{not json',
      headers: { trace: 'kept', 'millrace-topic': topic, 'millrace-reason': expect.stringContaining('JSON') },
    });
    expect(letterFrom('2').headers['millrace-reason']).toBe('it cannot fit');
  });

  it('offer events again while the engine is away, and count them read only once it took them', async () => {
    const name = clusterName();
    const away = recordingHost({ ingest: () => Promise.reject(new Refusal('unavailable', 'no journal')) });
    const first = await startedBackend(name, {}, away);
    const producer = await kafkaClient('producer');
    await producer.send({ topic: `${name}.events.in`, messages: [messageOf('a')] });
    await expect.poll(() => first.backend.hindrances().join(), soon).toContain('no journal');
    await first.backend.close();

    const refusals = [new Refusal('overloaded', 'busy'), new Refusal('unavailable', 'away')];
    const slow = recordingHost({
      ingest: async (arrivals) => (refusals[0] ? Promise.reject(refusals.shift()) : slow.arrivals.push(...arrivals)),
    });
    const second = await startedBackend(name, {}, slow);
    await expect.poll(() => idsIn(slow), soon).toEqual(['a']);
    await second.backend.close();

    await producer.send({ topic: `${name}.events.in`, messages: [messageOf('b')] });
    const { host } = await startedBackend(name);
    await expect.poll(() => idsIn(host), soon).toEqual(['b']);
  });

  it('pass on only what interleaved transactions committed', async () => {
    const name = clusterName();
    const { host } = await startedBackend(name);
    const producers = await Promise.all(
      [1, 2, 3].map((id) => kafkaClient('producer', { transactionalId: `${name}-${id}`, idempotent: true })),
    );
    const [outer, inner, good] = await Promise.all(producers.map((producer) => producer.transaction()));
    const send = (sender, id) => sender.send({ topic: `${name}.events.in`, messages: [messageOf(id)] });
    await send(outer, 'outer-1');
    await send(inner, 'inner');
    await send(good, 'committed');
    await send(outer, 'outer-2');
    await inner.abort();
    await good.commit();
    await outer.abort();
    await send(await kafkaClient('producer'), 'plain');
    await expect.poll(() => idsIn(host), soon).toEqual(['committed', 'plain']);
  });
});
