import { expect, it, onTestFinished, vi } from 'vitest';
import { clusterName, describeCluster } from '../../../test/support/services.ts';
import { backendOf, kafkaClient, recordsIn, soon, startedBackend } from './fixture.ts';

const wake = (due) => ({ to: 'instance/0000', command: { type: 'wake', due } });
const dues = (host) => host.submitted.map(({ envelope }) => envelope.command.due);

describeCluster("a worker's partitions", () => {
  it('move only as they must when another worker comes and goes', async () => {
    const name = clusterName();
    const first = await startedBackend(name, { partitions: 4 });
    expect(first.host.openNow().sort()).toEqual([0, 1, 2, 3]);

    const second = await startedBackend(name, { partitions: 4 });
    expect([first.host.opened.length, first.host.openNow().length]).toEqual([4, 2]);
    expect([...first.host.openNow(), ...second.host.openNow()].sort()).toEqual([0, 1, 2, 3]);

    await first.backend.stop(1000);
    expect(first.host.openNow()).toEqual([]);
    await expect.poll(() => second.host.openNow().sort(), soon).toEqual([0, 1, 2, 3]);
    expect(second.host.opened).toHaveLength(4);
  });

  it('get the commands that were sent while nobody had them, but no stale question', async () => {
    const name = clusterName();
    const producer = await kafkaClient('producer');
    await (await backendOf(name)).bus.send([wake(1)]);
    const view = { when: 'now', withinMs: 0 };
    const headers = { 'millrace-format': '1', 'millrace-reply-to': '0 long-ago 1000' };
    const stale = [
      { to: 'instance/0000', view },
      { ...wake(2), view },
    ];
    await producer.send({
      topic: `${name}.commands`,
      messages: stale.map((each) => ({ value: JSON.stringify(each), headers })),
    });

    const { host } = await startedBackend(name);
    await expect.poll(() => dues(host), soon).toEqual([1, 2]);
    expect([host.skipped, await recordsIn(`${name}.replies`)]).toEqual([[1], []]);
  });

  it('skip unreadable commands into dead letters, and wait at one from a later release', async () => {
    const name = clusterName();
    const { backend, host } = await startedBackend(name);
    const format = (version) => ({ 'millrace-format': version });
    const messages = [
      { value: 'stray' },
      { value: '{', headers: format('1') },
      { value: '{"to":7}', headers: format('1') },
      { value: JSON.stringify(wake(1)), headers: format('1') },
      { value: '?', headers: format('2') },
      { value: JSON.stringify(wake(2)), headers: format('1') },
    ];
    await (await kafkaClient('producer')).send({ topic: `${name}.commands`, messages });

    await expect.poll(() => backend.hindrances().join(), soon).toContain('format version 2');
    expect([host.skipped, dues(host)]).toEqual([[0, 1, 2], [1]]);
    const letters = await recordsIn(`${name}.dead-letters`);
    expect(letters.map(({ payload, headers }) => [payload, headers['millrace-reason']])).toEqual([
      ['stray', expect.stringContaining('no millrace-format header')],
      ['{', expect.stringContaining('not JSON')],
      ['{"to":7}', expect.stringContaining('/to:')],
    ]);
  });

  it('report their progress to the group, and delete only the commands that are journalled', async () => {
    const name = clusterName();
    const { backend, host } = await startedBackend(name);
    const admin = await kafkaClient('admin');
    const topic = `${name}.commands`;
    Object.defineProperty(host.opened[0], 'consumed', {
      get: () => Math.min(2, dues(host).length),
      set: () => undefined,
    });
    await backend.bus.send([wake(1), wake(2), wake(3)]);
    const committed = async () => (await admin.fetchOffsets({ groupId: `${name}.workers`, topics: [topic] }))[0];
    await expect.poll(async () => (await committed()).partitions[0].offset, soon).toBe('2');

    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 60_000, shouldAdvanceTime: true });
    onTestFinished(() => void vi.useRealTimers());
    await expect
      .poll(async () => (await admin.fetchTopicOffsets(topic))[0], soon)
      .toMatchObject({ low: '2', high: '3' });
  });

  it('are not reached by a question while nobody has them', async () => {
    const backend = await backendOf(clusterName());
    await expect(backend.bus.ask(wake(1), 100)).rejects.toMatchObject({ reason: 'unavailable' });
  });
});
