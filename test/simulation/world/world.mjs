import { Network } from './network.mjs';
import { Random } from './random.mjs';
import { Time } from './time.mjs';

/** What all the parts of one run share. */
export class World {
  time = new Time();
  /** The guarantees that were broken, each as `name: what happened`. */
  violations = [];
  /** How often each fault, and each thing worth reaching, came about. */
  counts = {};
  #faultsLeft = 0;
  #trace;

  constructor(seed, { plant, trace } = {}) {
    this.random = new Random(seed, 'world');
    this.network = new Network(this);
    this.plant = plant;
    this.#trace = trace;
  }

  get stormy() {
    return this.#faultsLeft > 0;
  }

  /** Allows this many faults from now on. */
  allowFaults(count) {
    this.#faultsLeft = count;
  }

  fault(name) {
    this.#faultsLeft--;
    this.count(name);
    this.trace(() => `FAULT ${name}`);
  }

  count(name, by = 1) {
    if (by > 0) this.counts[name] = (this.counts[name] ?? 0) + by;
  }

  violate(guarantee, what) {
    this.violations.push(`${guarantee}: ${what}`);
    this.trace(() => `VIOLATION ${guarantee}: ${what}`);
  }

  trace(describe) {
    this.#trace?.(`${`${this.time.elapsed}`.padStart(6)} ${(this.time.current.name ?? '').padEnd(5)} ${describe()}`);
  }
}
