import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { Audit } from './checks/audit.mjs';
import { checkViews, outcomeOf, unrest } from './checks/rest.mjs';
import { Clients } from './clients.mjs';
import { Cluster } from './cluster.mjs';
import { Outside } from './outside.mjs';
import { Family } from './workflows/family.mjs';
import { inhabit } from './world/ambient.mjs';
import { Random } from './world/random.mjs';
import { World } from './world/world.mjs';

/** Neighbouring seeds draw on the same few workflows, which are compiled, and run without faults, once for all. */
const seedsPerPool = 100;
const familiesPerPool = 6;
const stormMs = 3000;
const patienceMs = 60_000;

let pool = {};

function familyFor(seed, index) {
  const number = Math.floor(seed / seedsPerPool);
  if (pool.number !== number) pool = { number, families: [], calmOutcomes: new Map(), compiled: new Map() };
  pool.families[index] ??= new Family(new Random(number, `family ${index}`), `f${index}`);
  return pool.families[index];
}

globalThis.simulation.once =
  (compile) =>
  (source, ...rest) => {
    const name = `${compile.name} ${source.text}`;
    if (!pool.compiled.has(name)) pool.compiled.set(name, compile(source, ...rest));
    return pool.compiled.get(name);
  };

/** The faults that strike at a time, and not at a request. */
const upsets = {
  'worker killed': ({ random }, { workers }) => random.pick(workers)?.crash(),
  'worker frozen': ({ random }, { workers }) => random.pick(workers)?.freeze(),
  'partition moved': ({ random }, cluster) =>
    cluster.move(random.between(0, cluster.partitions - 1), random.pick([0, 5, 500])),
  'views erased': (_, { views }) => views.erase(),
  'timers erased': (_, { alarmClock }) => alarmClock.erase(),
};

function storm(world, cluster, faults) {
  const { time, random } = world;
  world.allowFaults(faults);
  time.after(stormMs, () => world.allowFaults(0));
  for (let count = random.between(0, 4); count > 0; count--) {
    const [name, strike] = random.pick(Object.entries(upsets));
    time.after(random.between(0, random.pick([100, 500, 1500])), () => {
      if (!world.stormy) return;
      world.fault(name);
      strike(world, cluster);
    });
  }
}

/** Runs the jobs on a new cluster until it is at rest. It sends nothing that would wake a partition that is stuck. */
async function play(seed, jobs, { faults, stallChance, ...shape }, options = {}) {
  const world = new World(seed, options);
  const { time } = world;
  const audit = new Audit(world);
  inhabit(time, seed, stallChance);
  globalThis.simulation.plant = options.plant;
  globalThis.simulation.forgetIds();
  const cluster = new Cluster(world, audit, new Outside(world, audit), shape);
  const clients = new Clients(world, cluster, audit, jobs);

  async function main() {
    await time.sleep(70);
    await clients.deploy();
    await time.sleep(130);
    storm(world, cluster, faults);
    clients.begin();
    for (let reason = 'it has just begun'; reason; reason = unrest(world, cluster, audit, clients)) {
      if (time.elapsed > stormMs + patienceMs) world.violate('everything ends', reason);
      if (world.violations.length > 0) return [];
      await time.sleep(190);
    }
    world.allowFaults(0);
    checkViews(world, cluster, audit);
    const outcomes = jobs.map((job) => outcomeOf(world, cluster, audit, job));
    const { mismatches, compared } = await cluster.closeAndVerify();
    for (const mismatch of mismatches) world.violate('replay', mismatch);
    for (const [copy, count] of Object.entries(compared)) world.count(`verified: ${copy}`, count);
    return outcomes;
  }

  const fail = (error) => world.violate('no failure', error.stack);
  process.on('unhandledRejection', fail);
  const outcomes = await time.run(main).catch(fail);
  await new Promise(setImmediate);
  process.off('unhandledRejection', fail);
  return { world, outcomes: outcomes ?? [], journals: cluster.journals.map(({ texts }) => texts) };
}

/** What comes of a job alone on one worker and one partition, with no fault. */
async function calmOutcome({ family, key }) {
  if (!pool.calmOutcomes.has(key)) {
    const shape = { workers: 1, partitions: 1, snapshotEveryBytes: 2 ** 30, faults: 0, stallChance: 0 };
    const { world, outcomes } = await play(pool.number, [{ family, key }], shape);
    const [outcome] = outcomes;
    if (outcome && outcome.status !== 'completed' && outcome.error !== 400) {
      world.violate('no failure', `${key} is ${outcome.status} with status ${outcome.error}`);
    }
    pool.calmOutcomes.set(key, { outcome, violations: world.violations.map((text) => `${text} (with no faults)`) });
  }
  return pool.calmOutcomes.get(key);
}

/** Runs one seed. Gives the guarantees that it broke, counts of what happened, and on request its journal's digest. */
export async function simulate(seed, options = {}) {
  const random = new Random(seed, 'case');
  const jobs = ['a', 'b', 'c'].slice(0, random.pick([1, 2, 2, 3])).map((letter) => {
    const family = familyFor(seed, random.between(0, familiesPerPool - 1));
    return {
      family,
      key: `${family.name}${letter}`,
      action: random.pick([null, null, null, 'suspend', 'suspend', 'cancel']),
    };
  });
  const shape = {
    workers: random.between(2, 3),
    partitions: random.between(2, 3),
    snapshotEveryBytes: random.pick([300, 800, 3000]),
    faults: random.pick([2, 5, 12]),
    stallChance: random.pick([0, 0, 0.03, 0.3]),
    waitsPerMailbox: random.pick([0, 1, 1, 1, 64, 64]),
  };
  options.trace?.(JSON.stringify({ ...shape, jobs: jobs.map(({ key, action }) => ({ key, action })) }));
  for (const { text } of new Set(jobs.flatMap(({ family }) => family.sources))) options.trace?.(text);

  const { world, outcomes, journals } = await play(seed, jobs, shape, options);
  for (const [index, job] of jobs.entries()) {
    if (!outcomes[index] || job.family.racy || job.action === 'cancel') continue;
    const calm = await calmOutcome(job);
    world.violations.push(...calm.violations);
    world.count('outcomes compared');
    if (isDeepStrictEqual(outcomes[index], calm.outcome)) continue;
    const [got, wanted] = [outcomes[index], calm.outcome].map((outcome) => JSON.stringify(outcome));
    world.violate('same outcome', `${job.key} gave ${got}, and with no faults ${wanted}`);
  }
  const digest = options.digest ? createHash('sha256').update(JSON.stringify(journals)).digest('hex') : undefined;
  return { violations: world.violations, counts: world.counts, digest };
}
