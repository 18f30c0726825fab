import { type EntityKey, kindOf, nameOf } from '#kernel';
import type { Logger } from '../ports/logger.ts';
import type { Observer } from '../ports/observer.ts';
import { milestoneOf } from './milestones.ts';

/** The fields by which a log line names an entity. */
export function entityFields(key: EntityKey): { entity: EntityKey; instanceId?: string } {
  return kindOf(key) === 'instance' ? { entity: key, instanceId: nameOf(key) } : { entity: key };
}

/** Logs the faults of instances as warnings, and their starts and other ends for debugging. */
export function instanceLog(logger: Logger): Observer {
  return {
    committed({ entries }) {
      for (const { key, of: workflow, records } of entries) {
        for (const record of records) {
          const milestone = milestoneOf(record);
          if (!milestone) continue;
          const fields = { instanceId: nameOf(key), workflow };
          if (record.type === 'workflow.faulted') logger.warn({ ...fields, error: record.error }, 'instance faulted');
          else logger.debug(fields, `instance ${milestone}`);
        }
      }
    },
  };
}
