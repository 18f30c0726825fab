import { defaultSettings, Refusal, verifyJournal } from '#runtime';
import { Bus } from './ports/bus.mjs';
import { Journal } from './ports/log.mjs';
import { AlarmClock } from './ports/timers.mjs';
import { Views } from './ports/views.mjs';
import { Worker } from './worker.mjs';

const sessionTimeoutMs = 250;
const clientTimeoutMs = 1500;

/** The stores, the workers, and the group that shares the partitions out among them. */
export class Cluster {
  definitions = [];
  views = new Views();
  /** Those that have started and not died. */
  workers = [];
  #world;
  /** For each partition, its current tenure, if it has one. */
  #tenures = [];
  #lives = 0;
  #closing = false;

  constructor(world, audit, outside, { workers, partitions, snapshotEveryBytes, waitsPerMailbox = 64 }) {
    this.#world = world;
    this.outside = outside;
    this.partitions = partitions;
    this.settings = {
      ...defaultSettings,
      limits: { ...defaultSettings.limits, expressionMs: 3_600_000 },
      snapshotEveryBytes,
      waitsPerMailbox,
      requestTimeoutMs: 1000,
    };
    this.journals = Array.from(
      { length: partitions },
      (_, partition) => new Journal(world, (offset, text) => audit.committed(partition, offset, text)),
    );
    this.bus = new Bus(world, audit.effects, partitions);
    this.alarmClock = new AlarmClock(world, this);
    for (let count = 0; count < workers; count++) this.#launch([]);
  }

  /** Makes a client's request of some worker. It rejects if there is none, or if that one stays silent. */
  onAnyWorker(work) {
    const { time, random, network } = this.#world;
    return new Promise((resolve, reject) => {
      const worker = random.pick(this.workers);
      const timeout = time.after(worker ? clientTimeoutMs : 50, () => reject(new Refusal('unavailable', 'no answer')));
      const answer = (settle) => (outcome) => {
        if (!network.survives(worker, 'reply')) return;
        timeout.cancelled = true;
        time.after(1, () => settle(outcome));
      };
      if (worker) time.after(1, () => work(worker).then(answer(resolve), answer(reject)), worker);
    });
  }

  /** Asks until some worker answers, as a client must after a 503. */
  async insist(work) {
    for (;;) {
      try {
        return await this.onAnyWorker(work);
      } catch (error) {
        if (error.reason !== 'unavailable') throw error;
        await this.#world.time.sleep(this.#world.random.between(10, 200));
      }
    }
  }

  announceDefinitions() {
    for (const worker of this.workers) this.#world.time.after(1, () => worker.host.definitionsChanged(), worker);
  }

  join(worker) {
    if (!worker.dead) this.workers.push(worker);
    this.#assign();
  }

  /** Starts a dead worker's machine again, perhaps with less on its disk. */
  replace(worker) {
    const world = this.#world;
    this.workers = this.workers.filter((other) => other !== worker);
    this.suspect(worker);
    const loss = world.random.pick(['caches kept', 'caches kept', 'caches erased', 'caches behind']);
    world.count(loss);
    if (loss === 'caches behind') for (const cache of worker.disk) cache?.loseLastWrite();
    world.time.after(world.random.between(10, 500), () => this.#launch(loss === 'caches erased' ? [] : worker.disk));
  }

  /** A worker that stays silent loses its partitions, and hears of that only some time after it wakes. */
  suspect(worker) {
    const { time, random } = this.#world;
    time.after(sessionTimeoutMs, () => {
      if (this.#isAwake(worker)) return;
      for (const tenure of this.#tenures.filter((one) => one?.worker === worker)) {
        if (!worker.dead) this.#world.count('stale writers');
        this.#end(tenure, 0, Math.max(0, worker.frozenUntil - time.now) + random.between(0, 400));
        this.#release(tenure);
      }
    });
  }

  /** Has a partition closed, and then opened by any worker. */
  move(partition, graceMs) {
    const tenure = this.#tenures[partition];
    if (tenure) this.#end(tenure, graceMs, 1);
  }

  /** Closes every partition for good, and has the engine's own verifier compare the journal with all its copies. */
  async closeAndVerify() {
    const disks = this.#tenures.map((tenure) => tenure?.worker.disk);
    this.#closing = true;
    for (const tenure of this.#tenures) if (tenure) this.#end(tenure, 1000, 1);
    while (this.#tenures.some(Boolean)) await this.#world.time.sleep(20);
    const storage = { partitions: this.partitions, log: (partition) => this.journals[partition], views: this.views };
    return verifyJournal(storage, { states: (partition) => disks[partition]?.[partition]?.port(), viewsKeptSince: 0 });
  }

  #launch(disk) {
    new Worker(this.#world, this, `w${++this.#lives}`, disk);
  }

  #isAwake(worker) {
    return !worker.dead && worker.frozenUntil <= this.#world.time.now;
  }

  #end(tenure, graceMs, afterMs) {
    const tell = () => {
      tenure.graceMs = graceMs;
      tenure.ending.abort();
    };
    this.#world.time.after(afterMs, tell, tenure.worker);
  }

  #release(tenure) {
    if (tenure.lost) return;
    tenure.lost = true;
    this.#tenures[tenure.partition] = undefined;
    this.#assign();
  }

  #assign() {
    if (this.#closing) return;
    const { time, random } = this.#world;
    for (let partition = 0; partition < this.partitions && this.workers.length > 0; partition++) {
      if (this.#tenures[partition]) continue;
      // A worker closes a partition before it is given the same one again.
      const worker = random.pick(this.workers.filter((one) => this.#isAwake(one) && !one.holdsLost(`000${partition}`)));
      if (!worker) {
        time.after(100, () => this.#assign());
        return;
      }
      const tenure = { partition, worker, lost: false, graceMs: 0, ending: new AbortController() };
      this.#tenures[partition] = tenure;
      time.after(1, () => worker.serve(tenure).then(() => time.after(1, () => this.#release(tenure))), worker);
    }
  }
}
