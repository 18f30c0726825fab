import { statesWorkflow } from './states.mjs';
import { tasksWorkflow } from './tasks.mjs';

/**
 * A generated workflow, with those that it calls or continues as. Their data is `{key, v}`: `key` names the run in its
 * calls and events, and each step stirs `v`, so that a step lost, repeated or out of order shows in the output.
 */
export class Family {
  /** Each after those that it needs. */
  sources = [];
  /** Whether timing may rightly change the outcome. */
  racy = false;
  hearsBroadcasts = false;
  #sites = 0;

  constructor(random, name) {
    this.random = random;
    this.name = name;
    /** Some call fails until an operator retries the instance. */
    this.faulty = random.chance(0.3);
    this.mayRace = random.chance(0.25);
    this.triggered = random.chance(0.25);
    this.add({ name, top: true, steps: random.between(2, 5) });
  }

  /** A number that no other step of the family has. */
  site() {
    return ++this.#sites;
  }

  type(site, part = '') {
    return `${this.name}.${site}${part}`;
  }

  /** The step that makes `key` a subflow's own, so that no other run of it takes its events. */
  keyed(site) {
    return `{key: (.key + "/${site}-" + (.v | tostring)), v}`;
  }

  /** Generates a member in either language, and gives its name. A `plain` one neither listens nor fails. */
  add({ name = `${this.name}-${this.site()}`, ...options }) {
    const generate = this.random.chance(0.6) ? tasksWorkflow : statesWorkflow;
    const text = JSON.stringify(generate(this, { name, depth: 0, ...options }));
    this.sources.push({ text });
    return name;
  }
}
