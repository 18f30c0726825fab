import type { Entry } from '../journal/commit.ts';
import { Histogram } from './histogram.ts';
import { type Milestone, milestoneOf } from './milestones.ts';

/** What the partitions of this process have committed since it began. */
export class Tally {
  /** By `namespace/name`. */
  readonly workflows = new Map<string, Record<Milestone, number>>();
  readonly commitSeconds = new Histogram([0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10]);
  readonly commitSize = new Histogram([1, 4, 16, 64, 256, 1024, 4096].map((kibibytes) => kibibytes * 1024));
  readonly timerLatenessSeconds = new Histogram([0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60, 600]);
  /** Records of instances. */
  transitions = 0;

  count({ of: workflow, records }: Entry): void {
    if (workflow === undefined) return;
    this.transitions += records.length;
    for (const record of records) {
      const milestone = milestoneOf(record);
      if (milestone) this.countsOf(workflow)[milestone]++;
    }
  }

  private countsOf(workflow: string): Record<Milestone, number> {
    let counts = this.workflows.get(workflow);
    if (!counts) {
      counts = { started: 0, completed: 0, faulted: 0, cancelled: 0 };
      this.workflows.set(workflow, counts);
    }
    return counts;
  }
}
