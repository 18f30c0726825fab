import { cloudEvent } from './outside.mjs';

/** The status of a call that fails until an operator retries its instance. */
const needsRetry = 502;

/** Those who start instances, send events and operate. They use the engine's API alone, on any worker. */
export class Clients {
  /** How many of their errands are not finished. */
  busy = 0;
  #world;
  #cluster;
  #audit;
  #jobs;

  /** A job is `{family, key}`, and perhaps an `action` of an operator. What its client is told is noted on it. */
  constructor(world, cluster, audit, jobs) {
    this.#world = world;
    this.#cluster = cluster;
    this.#audit = audit;
    this.#jobs = jobs;
    audit.onPhase = (instance) => this.#operate(instance);
    cluster.outside.send = (event) => this.#errand(world.random.pick([0, 0, 10, 300]), () => this.#send(event));
  }

  async deploy() {
    for (const source of new Set(this.#jobs.flatMap(({ family }) => family.sources))) {
      await this.#cluster.insist(({ engine }) => engine.deploy(source));
    }
    this.#cluster.announceDefinitions();
  }

  begin() {
    this.#errand(0, async () => {
      await Promise.all(this.#jobs.map((job) => this.#start(job)));
      for (const v of [1, 2]) await this.#send(cloudEvent(`broadcast-${v}`, 'broadcast', { key: 'everyone', v }));
    });
  }

  #errand(afterMs, work) {
    this.busy++;
    this.#world.time
      .sleep(afterMs)
      .then(work)
      .catch((error) => this.#world.violate('no failure', `a client got ${error.stack}`))
      .finally(() => this.busy--);
  }

  async #send(event) {
    const { random, stormy } = this.#world;
    await this.#cluster.insist(({ engine }) => engine.send([structuredClone(event)]));
    if (!stormy || !random.chance(0.2)) return;
    this.#world.count('events sent twice');
    this.#errand(random.between(0, 500), () => this.#send(event));
  }

  async #start(job) {
    const { random, time, stormy } = this.#world;
    const { family, key } = job;
    await time.sleep(random.pick([0, 0, 30, 300]));
    const start = (options) => (worker) => worker.engine.start('default', family.name, { key, v: 1 }, options);
    const waitMs = random.pick([0, 0, 100]);
    if (family.triggered) await this.#send(cloudEvent(key, `${family.name}.start`, { key, v: 1 }));
    else {
      // A start with no idempotency key cannot be made again, so after a failure it may or may not have an instance.
      // A frozen worker may even take it in after the broadcasts, which the instance would then rightly miss.
      const view = await (stormy && !family.hearsBroadcasts && random.chance(0.5)
        ? this.#cluster.onAnyWorker(start({ waitMs })).catch(() => undefined)
        : this.#cluster.insist(start({ waitMs, idempotencyKey: key })));
      if (!view) return;
      this.#audit.shown(view);
      job.id = view.id;
    }
    job.acknowledged = true;
  }

  #operate(instance) {
    const job = instance.top && this.#jobs.find(({ key }) => key === instance.key);
    if (!job) return;
    const { random } = this.#world;
    const mend = (action, applies) =>
      this.#errand(random.pick([0, 30, 400]), async () => {
        while (applies()) await this.#control(job, instance, action);
      });
    if (instance.phase === 'suspended') mend('resume', () => instance.phase === 'suspended');
    if (instance.phase === 'faulted') mend('retry', () => instance.error?.status === needsRetry);
    if (job.action && !job.operated) {
      job.operated = true;
      this.#errand(random.pick([0, 10, 40, 200]), () => this.#control(job, instance, job.action));
    }
  }

  async #control(job, { id }, action) {
    try {
      this.#audit.shown(await this.#cluster.insist(({ engine }) => engine.control(id, action)));
      job.cancelled ||= action === 'cancel';
    } catch (error) {
      // A worker that has lost the partition answers from what it knew, and may not know the instance.
      if (error.reason !== 'conflict' && error.reason !== 'not-found') throw error;
      await this.#world.time.sleep(100);
    }
  }
}
