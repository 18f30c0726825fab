import { fingerprint, type Shape, union } from '../tracking/shapes.ts';

/** What the data and `$context` may be at one point of a workflow. */
export interface Situation {
  readonly data: Shape;
  readonly context: Shape;
}

export function join(situations: readonly Situation[]): Situation {
  return {
    data: union(...situations.map(({ data }) => data)),
    context: union(...situations.map(({ context }) => context)),
  };
}

/** Visits the steps of a flow that may branch and loop, each again whenever something new can reach it. */
export class Worklist<Step> {
  readonly #arrivals = new Map<Step, Situation>();
  readonly #pending = new Set<Step>();

  reach(step: Step, situation: Situation): void {
    const known = this.#arrivals.get(step);
    const joined = known ? join([known, situation]) : situation;
    if (known && summary(known) === summary(joined)) return;
    this.#arrivals.set(step, joined);
    this.#pending.add(step);
  }

  /** All that can arrive at a step. */
  at(step: Step): Situation | undefined {
    return this.#arrivals.get(step);
  }

  run(visit: (step: Step, situation: Situation) => void): void {
    for (const step of this.#pending) {
      this.#pending.delete(step);
      const situation = this.#arrivals.get(step);
      if (situation) visit(step, situation);
    }
  }
}

function summary({ data, context }: Situation): string {
  return fingerprint(data) + fingerprint(context);
}
