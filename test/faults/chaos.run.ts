// Run by chaos.mjs.
import { setTimeout as pause } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, inject, it } from 'vitest';
import { checkAll, describeServers, kcat, leadersOf, ownFleet, Traffic, until, withRedis } from './harness/index.ts';

const { seed, minutes } = inject('chaos');

/** Kills the broker that leads a partition, lets the others take over under traffic, and brings it back. */
const killLeaderOf =
  (topic) =>
  async ({ servers, name, partitions }, pick, traffic) => {
    const { leader } = (await leadersOf(servers, `${name}.${topic}`))[pick % partitions];
    await servers.brokers[leader].kill();
    await traffic.flows(40);
    await servers.brokers[leader].start();
    for (const each of ['journal', 'commands', 'events.in']) {
      const inSync = async () => (await leadersOf(servers, `${name}.${each}`)).map(({ inSync }) => inSync);
      await until(async () => expect(await inSync()).toEqual(Array(partitions).fill(3)));
    }
  };

const faults = {
  'a leader of the journal killed': killLeaderOf('journal'),
  'a leader of the commands killed': killLeaderOf('commands'),
  async 'a worker killed'(fleet, pick) {
    await fleet.remove(fleet.workers[pick % 3], 'SIGKILL');
    await fleet.add();
  },
  async 'a worker frozen'(fleet, pick, traffic) {
    const victim = fleet.workers[pick % 3];
    await victim.kill('SIGSTOP');
    await fleet.balanced(fleet.workers.filter((worker) => worker !== victim));
    await traffic.flows(5);
    await victim.kill('SIGCONT');
  },
  async 'a worker added, and one drained'(fleet, pick) {
    await fleet.add();
    expect(await fleet.remove(fleet.workers[pick % 3], 'SIGTERM')).toBe(0);
  },
  async 'a leader and a worker killed at once'(fleet, pick, traffic) {
    await Promise.all([killLeaderOf('journal')(fleet, pick, traffic), faults['a worker killed'](fleet, pick)]);
  },
  'Redis flushed': ({ servers }) => withRedis(servers, (redis) => redis.flushall()),
  async 'Redis killed'({ servers }, _, traffic) {
    await servers.redis.kill();
    await traffic.flows(30);
    await servers.redis.start();
  },
  'unreadable input': ({ servers, name }) => kcat(servers, ['-P', '-t', `${name}.events.in`], '{\nplain text\n[]'),
};

/** Rounds without end, each with every fault once. The seed settles their order, their victims and the pauses. */
function* plan() {
  const names = Object.keys(faults);
  const rounds = fc.tuple(
    fc.shuffledSubarray(names, { minLength: names.length }),
    fc.array(fc.noBias(fc.nat(5999)), { minLength: names.length, maxLength: names.length }),
  );
  for (let round = 0; ; round++) {
    const [[order, picks]] = fc.sample(fc.noBias(rounds), { seed: seed + round * 7919, numRuns: 1 });
    yield* order.map((name, at) => ({ name, pick: picks[at] }));
  }
}

describeServers('three workers on three brokers', { size: 3 }, (servers) => {
  it(`survive ${minutes} minutes of faults, seed ${seed}`, { timeout: (minutes + 15) * 60_000 }, async () => {
    const fleet = await ownFleet(servers, { args: ['--replication-factor', '3'] });
    const traffic = new Traffic(fleet, { copies: 2 });
    const began = Date.now();
    const suffered = {};
    console.log(`Seed ${seed}`);
    for (const { name, pick } of plan()) {
      if (Date.now() - began > minutes * 60_000) break;
      await traffic.flows();
      await pause(pick % 1000);
      console.log(`${Math.round((Date.now() - began) / 1000)} s, ${fleet.acknowledged.size} orders: ${name}`);
      await faults[name](fleet, pick, traffic);
      await fleet.balanced();
      suffered[name] = (suffered[name] ?? 0) + 1;
    }
    const counted = await checkAll(fleet, traffic);
    console.log(JSON.stringify({ seed, minutes, suffered, answers: traffic.answers, ...counted }, undefined, 2));
  });
});
