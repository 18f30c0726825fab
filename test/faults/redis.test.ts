import { expect, it } from 'vitest';
import { checkAll, describeServers, patient, sharedFleet, Traffic, until, withRedis } from './harness/index.ts';

describeServers('a Redis that fails while timers are pending', {}, (servers) => {
  const fleet = sharedFleet(servers);
  const pendingJobs = `{${fleet.name}}:alarms-1:delayed`;

  it('may be flushed', patient, async () => {
    const traffic = new Traffic(fleet);
    await traffic.flows(30);
    await until(async () => {
      const [[, pending]] = await withRedis(servers, (redis) => redis.multi().zcard(pendingJobs).flushall().exec());
      expect(pending).toBeGreaterThan(0);
    });
    await checkAll(fleet, traffic);
  });

  it('may be killed, which leaves the workers ready and taking orders', patient, async () => {
    const traffic = new Traffic(fleet);
    await until(async () => expect(await withRedis(servers, (redis) => redis.zcard(pendingJobs))).toBeGreaterThan(2));
    await servers.redis.kill();

    const degraded = { status: 'degraded', impairments: [expect.stringContaining('Cannot reach Redis')] };
    for (const worker of fleet.workers) {
      await until(async () => expect(await worker.readiness()).toEqual({ code: 200, body: degraded }));
      expect((await fetch(`${worker.url}/v1/instances`)).status).toBe(503);
    }
    await traffic.flows(30);

    await servers.redis.start();
    await checkAll(fleet, traffic);
    for (const worker of fleet.workers)
      expect(await worker.readiness()).toEqual({ code: 200, body: { status: 'ready' } });
  });
});
