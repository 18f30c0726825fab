import { defaultKernelSettings, type KernelSettings } from '#kernel';

export interface Settings extends KernelSettings {
  /** How long a start's idempotency key is remembered. */
  readonly idempotencyWindowMs: number;
  /** How much a partition journals between two rounds of snapshots. */
  readonly snapshotEveryBytes: number;
  /** Past this many queued commands and unanswered calls in a partition, new work is refused as `overloaded`. */
  readonly maxPending: number;
  /** How long a request waits for a partition on another worker. */
  readonly requestTimeoutMs: number;
}

export const defaultSettings: Settings = {
  ...defaultKernelSettings,
  idempotencyWindowMs: 24 * 3_600_000,
  snapshotEveryBytes: 8 * 1024 * 1024,
  maxPending: 50_000,
  requestTimeoutMs: 10_000,
};
