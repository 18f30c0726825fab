import type { Limits } from '#kernel';
import type { Logger } from '#runtime';
import type { KafkaClient } from './kafka/client.ts';
import type { ClusterConfig } from './options.ts';
import type { Topics } from './topics.ts';
import type { Troubles } from './troubles.ts';

/** What the parts of one worker's back end share. */
export interface Context {
  readonly config: ClusterConfig;
  readonly kafka: KafkaClient;
  readonly topics: Topics;
  readonly partitions: number;
  readonly limits: Limits;
  readonly maxPending: number;
  readonly logger: Logger;
  readonly troubles: Troubles;
  /** Aborts when the back end closes. */
  readonly signal: AbortSignal;
}
