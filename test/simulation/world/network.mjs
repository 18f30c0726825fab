import { Refusal } from '#runtime';

/** What may befall a request to a store, or to the outside. */
const mishaps = [
  'refused',
  'unacknowledged',
  'lands late',
  'repeated',
  'slow',
  'crash before',
  'crash after',
  'freeze before',
  'freeze after',
];

/** Carries the workers' requests, and decides which go wrong. Each seed has its own choice of mishaps and places. */
export class Network {
  /** How many requests have left and not yet had their effect. */
  underWay = 0;
  #world;
  #mishaps;
  #rates = new Map();

  constructor(world) {
    this.#world = world;
    this.#mishaps = mishaps.filter(() => world.random.chance(0.6));
  }

  latency() {
    const { random } = this.#world;
    return random.chance(0.05) ? random.between(5, 60) : random.between(1, 4);
  }

  /** A step within a worker, at which it may die. Says whether it still lives. */
  survives(worker, place) {
    if (!worker.dead && this.#mishapAt(place, (mishap) => mishap === 'crash before')) worker.crash();
    return !worker.dead;
  }

  /**
   * Runs `effect` outside the worker, and gives its result. Requests with one `line` arrive in order, unless they have
   * failed. One that is `infallible` is never refused, and only one that is `repeatable` can arrive twice.
   */
  request(worker, place, effect, { line = { freeAt: 0 }, infallible = false, repeatable = false } = {}) {
    const { time, random } = this.#world;
    return new Promise((resolve, reject) => {
      if (worker.dead) return;
      const mishap = this.#mishapAt(place, (one) =>
        one === 'repeated' ? repeatable : !infallible || /^(slow|crash|freeze)/.test(one),
      );
      const answer = (run) => time.after(this.latency(), run, worker);
      const fail = () => answer(() => reject(new Refusal('unavailable', `${place}: ${mishap}`)));
      if (mishap === 'crash before') worker.crash();
      if (mishap === 'freeze before') worker.freeze();
      if (mishap === 'refused' || mishap === 'lands late') fail();
      if (mishap === 'lands late') this.#deliver(random.between(5, 1500), effect);
      if (mishap === 'crash before' || mishap === 'refused' || mishap === 'lands late') return;

      const travel = mishap === 'slow' ? random.between(50, 1500) : this.latency();
      line.freeAt = Math.max(line.freeAt, Math.max(time.now, worker.frozenUntil) + travel);
      this.#deliver(line.freeAt - time.now, () => {
        const result = effect();
        if (mishap === 'repeated') this.#deliver(random.between(0, 800), effect);
        if (mishap === 'crash after') worker.crash();
        if (mishap === 'freeze after') worker.freeze();
        if (mishap === 'unacknowledged') fail();
        else answer(() => (result instanceof Error ? reject(result) : resolve(result)));
      });
    });
  }

  #deliver(milliseconds, effect) {
    this.underWay++;
    this.#world.time.after(milliseconds, () => {
      this.underWay--;
      effect();
    });
  }

  #mishapAt(place, fits) {
    const world = this.#world;
    if (!world.stormy) return undefined;
    if (!this.#rates.has(place)) this.#rates.set(place, world.random.pick([0, 0.01, 0.04, 0.15]));
    if (!world.random.chance(this.#rates.get(place))) return undefined;
    const mishap = world.random.pick(this.#mishaps);
    if (!mishap || !fits(mishap)) return undefined;
    world.fault(`${place}: ${mishap}`);
    return mishap;
  }
}
