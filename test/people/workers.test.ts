import { Redis } from 'ioredis';
import { expect, it, onTestFinished } from 'vitest';
import { eventually, openTestEngine } from '../support/engine.ts';
import { clusterName, describeCluster, services } from '../support/services.ts';
import { begin, fate, person, workflow } from './fixtures.ts';

describeCluster('two workers', () => {
  it('let exactly one of two people claim or complete a task, and rebuild an erased inbox', async () => {
    const cluster = clusterName();
    const workers = await Promise.all([0, 1].map(() => openTestEngine('cluster', { cluster })));
    onTestFinished(() => Promise.all(workers.map((worker) => worker.close())));
    await eventually(() => {
      const shares = workers.map(({ engine }) => engine.measurements().partitions.length);
      expect(shares.sort()).toEqual([1, 2]);
    });
    const people = [person('ann', 'sales'), person('bob', 'sales')];
    const deployed = await workers[0].deploy(
      workflow([{ name: 'Review', type: 'usertask', candidateGroups: ['sales'], end: true }]),
    );

    for (let round = 0; round < 8; round++) {
      const act = round < 4 ? 'claim' : 'complete';
      const { instance, id } = await begin(workers[round % 2], deployed);
      const fates = await Promise.all(workers.map(({ engine }, at) => fate(engine.act(people[at], id, { act }))));
      expect(fates.toSorted()).toEqual(['accepted', 'conflict']);
      const changes = (await workers[0].history(instance)).filter(({ type }) => type === 'usertask.changed');
      expect(changes).toMatchObject([
        { change: `${act.replace(/e$/, '')}ed`, by: people[fates.indexOf('accepted')].user },
      ]);
    }

    const inboxes = async () =>
      (await Promise.all(people.map((who) => workers[1].engine.userTasks(who, { status: 'all', limit: 100 })))).flatMap(
        ({ items }) => items,
      );
    const before = await eventually(async () => {
      const tasks = await inboxes();
      expect(tasks.map(({ status }) => status).sort()).toEqual([
        ...Array(4).fill('completed'),
        ...Array(4).fill('open'),
      ]);
      return tasks;
    });
    const redis = new Redis(services.redis);
    onTestFinished(() => redis.disconnect());
    expect(await redis.unlink(await redis.keys(`*${cluster}*:views:*`))).toBeGreaterThan(0);
    await eventually(async () => {
      await workers[0].engine.instances({ limit: 1 });
      expect(await inboxes()).toEqual(before);
    });
  }, 60_000);
});
