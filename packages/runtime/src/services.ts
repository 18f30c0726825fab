import type { CloudEvent } from '#dsl';
import type { World } from '#kernel';
import type { Catalog } from './catalog.ts';
import type { Clock } from './clock.ts';
import { newInstanceId } from './ids.ts';
import type { FateLog } from './insight/fate-log.ts';
import type { Backend } from './ports/backend.ts';
import type { Outlet } from './ports/bus.ts';
import type { Connector } from './ports/connector.ts';
import type { Logger } from './ports/logger.ts';
import type { Observer } from './ports/observer.ts';
import type { Router } from './router.ts';
import type { Settings } from './settings.ts';
import type { Tally } from './telemetry/tally.ts';

/** What all the partitions of a process share. */
export interface Services {
  readonly backend: Backend;
  readonly connector: Connector;
  readonly outlets: readonly Outlet[];
  readonly catalog: Catalog;
  readonly route: Router;
  readonly settings: Settings;
  readonly clock: Clock;
  readonly logger: Logger;
  readonly observers: readonly Observer[];
  readonly tally: Tally;
  readonly fates: FateLog;
  readonly version: string;
  readonly secret: World['secret'];
  /** Those who follow the events of this process's partitions. */
  readonly followers: Set<(event: CloudEvent) => void>;
}

const sliceSteps = 2000;
const sliceMs = 25;

/** The outside as the kernel sees it at this moment. */
export function worldOf({ catalog, clock, settings, version, secret, observers }: Services): World {
  let sliceStart = 0;
  return {
    now: clock.now(),
    programs: catalog,
    settings,
    version,
    secret,
    tracing: observers.some(({ tracing }) => tracing),
    random: Math.random,
    newInstanceId,
    sliceEnded(steps) {
      if (steps === 0) sliceStart = performance.now();
      return steps >= sliceSteps || (steps > 0 && performance.now() - sliceStart > sliceMs);
    },
  };
}
