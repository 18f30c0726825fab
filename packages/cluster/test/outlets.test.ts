import { expect, it } from 'vitest';
import { clusterName, describeCluster } from '../../../test/support/services.ts';
import { backendOf, cloudEvent, recordsIn, soon } from './fixture.ts';

const publish = (backend, outlet, events) =>
  backend.outlets.find(({ name }) => name === outlet).publish(events, AbortSignal.timeout(20_000));
const idsIn = async (topic) => (await recordsIn(topic)).map(({ payload }) => JSON.parse(payload).id);

describeCluster('the outlets', () => {
  it('publish more than a batch holds in order, and set aside an event that can never fit', async () => {
    const name = clusterName();
    const backend = await backendOf(name, { limits: { documentBytes: 1000 } });
    const events = Array.from({ length: 30 }, (_, at) => cloudEvent(`${at}`, { data: 'x'.repeat(100_000) }));
    await publish(backend, 'events', events.toSpliced(10, 0, cloudEvent('huge', { data: 'x'.repeat(3_000_000) })));
    expect(await idsIn(`${name}.events.out`)).toEqual(events.map(({ id }) => id));
    const [letter] = await recordsIn(`${name}.dead-letters`);
    expect(letter.headers['millrace-reason']).toContain('max.message.bytes');
    expect(Number(letter.headers['millrace-truncated'])).toBeGreaterThan(3_000_000);
  });

  it("send types to their mapped topics or their own, but never to the cluster's", async () => {
    const name = clusterName();
    const backend = await backendOf(name, { outputTopics: { paid: `${name}.payments` }, topicPerType: true });
    const types = { a: 'paid', b: `${name}.shipped`, c: `${name}.commands`, d: 'no topic', e: '__proto__' };
    await publish(
      backend,
      'events',
      Object.entries(types).map(([id, type]) => cloudEvent(id, { type })),
    );
    const topics = ['payments', 'shipped', 'commands', 'dead-letters'];
    expect(await Promise.all(topics.map((topic) => idsIn(`${name}.${topic}`)))).toEqual([
      ['a'],
      ['b'],
      [],
      ['c', 'd', 'e'],
    ]);
  });

  it('write binary mode when asked, keyed by partitionkey', async () => {
    const name = clusterName();
    const backend = await backendOf(name, { eventMode: 'binary', lifecycle: 'none' });
    await publish(backend, 'events', [cloudEvent('a', { partitionkey: 'k', data: { n: 1 } })]);
    expect(await recordsIn(`${name}.events.out`)).toMatchObject([
      { key: 'k', payload: '{"n":1}', headers: { ce_id: 'a' } },
    ]);
    expect(backend.outlets.map((outlet) => outlet.name)).toEqual(['events']);
  });

  it('are followed from now on by another worker', async () => {
    const name = clusterName();
    const [publisher, follower] = [await backendOf(name), await backendOf(name)];
    await publish(publisher, 'events', [cloudEvent('before')]);
    const [early, late] = [[], []];
    const stopEarly = await follower.follow(({ id }) => early.push(id));
    await follower.follow(({ id }) => late.push(id));
    await publish(publisher, 'events', [cloudEvent('emitted')]);
    await expect.poll(() => early, soon).toEqual(['emitted']);
    stopEarly();
    await publish(publisher, 'lifecycle', [cloudEvent('lifecycle')]);
    await expect.poll(() => late, soon).toEqual(['emitted', 'lifecycle']);
    expect(early).toEqual(['emitted']);
  });
});
