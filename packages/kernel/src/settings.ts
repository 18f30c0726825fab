import { type DocumentLimits, defaultDocumentLimits } from '#dsl';
import { defaultExpressionLimits, type ExpressionLimits } from '#expressions';

export interface Limits extends DocumentLimits, ExpressionLimits {
  /** How deep subflows, or functions, may call one another. */
  readonly subflowDepth: number;
  /** How many times over a subflow may have been multiplied by the subflows above it, and still start more. */
  readonly subflowBreadth: number;
  /** How many tasks an instance may start without any wait or call. */
  readonly transitions: number;
  /** How many events one mailbox, registration or instance keeps for later waits. The oldest give way. */
  readonly keptEvents: number;
  /** How large those events may be together. */
  readonly keptBytes: number;
  /** All that one instance holds at a time: its tasks' data and results, and the events that it has yet to work off. */
  readonly instanceBytes: number;
}

export interface KernelSettings {
  readonly limits: Limits;
  /** How long events are kept for later waits, and remembered against duplicates. */
  readonly eventWindowMs: number;
  /** How long a finished instance stays in the views, and a faulted one can be retried. */
  readonly retentionMs: number;
  /** Of cron schedules that name none. */
  readonly timezone: string;
  /** Further waits go to a mailbox's annexes. */
  readonly waitsPerMailbox: number;
}

const hour = 3_600_000;

export const defaultLimits: Limits = {
  ...defaultDocumentLimits,
  ...defaultExpressionLimits,
  subflowDepth: 100,
  subflowBreadth: 10_000,
  transitions: 1_000_000,
  keptEvents: 10_000,
  keptBytes: 32 * 1024 * 1024,
  instanceBytes: 64 * 1024 * 1024,
};

export const defaultKernelSettings: KernelSettings = {
  limits: defaultLimits,
  eventWindowMs: hour,
  retentionMs: 7 * 24 * hour,
  timezone: 'UTC',
  waitsPerMailbox: 64,
};
