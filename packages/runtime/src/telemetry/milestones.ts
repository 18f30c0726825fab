import type { JournalRecord } from '#kernel';

export const endings = ['completed', 'faulted', 'cancelled'] as const;

export type Milestone = 'started' | (typeof endings)[number];

/** Whether a record begins or ends an instance. */
export function milestoneOf({ type }: JournalRecord): Milestone | undefined {
  switch (type) {
    case 'workflow.started':
      return 'started';
    case 'workflow.completed':
      return 'completed';
    case 'workflow.faulted':
      return 'faulted';
    case 'workflow.cancelled':
      return 'cancelled';
    default:
      return undefined;
  }
}
