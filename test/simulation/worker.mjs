import { partitionOf } from '#kernel';
import { openEngine, pause } from '#runtime';
import { StateCache } from './ports/states.mjs';
import { Process } from './world/time.mjs';

const ignore = () => undefined;

/** One life of a worker: the real engine on simulated ports. `disk` holds its machine's caches, and outlives it. */
export class Worker extends Process {
  engine;
  host;
  #world;
  #cluster;
  /** The tenures that it believes it has. */
  #tenures = new Set();

  constructor(world, cluster, name, disk) {
    super();
    this.#world = world;
    this.#cluster = cluster;
    this.name = name;
    this.disk = disk;
    world.time.after(0, () => this.#start(), this);
  }

  crash() {
    if (this.dead) return;
    this.dead = true;
    this.#cluster.replace(this);
  }

  freeze() {
    const { time, random } = this.#world;
    this.frozenUntil = Math.max(this.frozenUntil, time.now + random.between(100, 1500));
    this.#cluster.suspect(this);
  }

  holdsLost(key) {
    const partition = partitionOf(key, this.#cluster.partitions);
    return [...this.#tenures].some((tenure) => tenure.partition === partition && tenure.lost);
  }

  /** Keeps a partition open until it is told that the tenure is over, or finds that out after a failure. */
  async serve(tenure) {
    const { network, random } = this.#world;
    const confirm = () => network.request(this, 'group.confirm', () => !tenure.lost, { infallible: true });
    this.#tenures.add(tenure);
    do {
      await this.#openAndFeed(tenure).catch((error) => this.#closedBy(error));
      if (!tenure.ending.signal.aborted) await pause(random.between(5, 100));
    } while (!tenure.ending.signal.aborted && (await confirm()));
    this.#tenures.delete(tenure);
  }

  async #openAndFeed(tenure) {
    const { signal } = tenure.ending;
    const partition = await this.host.open(tenure.partition, signal);
    this.#world.trace(() => `opened partition ${tenure.partition}`);
    const stopFeeding = this.#cluster.bus.feed(this, tenure.partition, partition);
    const ended = new Promise((resolve) => signal.addEventListener('abort', () => resolve()));
    const cause = signal.aborted ? undefined : await Promise.race([partition.closed, ended]);
    stopFeeding();
    await partition.close(tenure.graceMs);
    this.#world.trace(() => `closed partition ${tenure.partition}`);
    if (cause) throw cause;
  }

  /** Only a port's refusal, or the end of the tenure, is a reason for a partition to fail. */
  #closedBy(error) {
    if (error.name !== 'Refusal' && error.name !== 'AbortError') this.#world.violate('no failure', error.stack);
  }

  async #start() {
    const world = this.#world;
    const cluster = this.#cluster;
    const warn = (_, message) => world.trace(() => message);
    try {
      this.engine = await openEngine({
        backend: this.#backend(),
        connector: cluster.outside.connector(this),
        observers: [{ committed: () => world.network.survives(this, 'release') }],
        logger: { debug: ignore, info: ignore, warn, error: (_, message) => world.violate('no failure', message) },
        hasFunction: () => true,
        settings: cluster.settings,
        version: 'simulated',
      });
      world.time.after(0, () => cluster.join(this));
    } catch (error) {
      this.#closedBy(error);
      this.crash();
    }
  }

  #backend() {
    const world = this.#world;
    const { network } = world;
    const { partitions, journals, views, alarmClock, bus, definitions, outside } = this.#cluster;
    const logs = journals.map((journal) => journal.port(this));
    let definitionsRead = 0;
    return {
      partitions,
      log: (partition) => logs[partition],
      views: views.port(world, this),
      timers: alarmClock.port(this),
      bus: bus.port(this),
      outlets: outside.outlets(this),
      states: (partition) => {
        this.disk[partition] ??= new StateCache();
        return this.disk[partition].port(() => network.survives(this, 'states.save'));
      },
      definitions: {
        append: (_digest, text) => network.request(this, 'definitions.append', () => definitions.push(text)),
        readNew: async () => {
          const texts = await network.request(this, 'definitions.read', () => definitions.slice(definitionsRead));
          definitionsRead += texts.length;
          return texts;
        },
      },
      start: async (host) => {
        this.host = host;
      },
      stop: async () => undefined,
      close: async () => undefined,
      hindrances: () => [],
    };
  }
}
