import type { EndedSpan } from '#kernel';
import type { Entry } from '../journal/commit.ts';

/** What one commit made durable. */
export interface Observation {
  readonly entries: readonly Entry[];
  /** Empty unless some observer is `tracing`. */
  readonly spans: readonly EndedSpan[];
}

/** Is told of each commit that this process makes, after it is durable. Recovery tells it nothing again. */
export interface Observer {
  /** Whether it wants spans, which are otherwise not worked out. */
  readonly tracing?: boolean;
  /** Runs in the partition's loop, so it must not block. What it throws is logged. */
  committed(observation: Observation): void;
}
