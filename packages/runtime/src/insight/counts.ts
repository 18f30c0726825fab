import type { TaskId, WorkflowReference } from '#dsl';
import type { InstanceView } from '#kernel';
import type { Services } from '../services.ts';

/** The instances of one version that have not ended. */
export interface Count {
  readonly workflow: WorkflowReference;
  live: number;
  /** By task, how many wait in it or in a task inside it. */
  readonly tasks: Record<TaskId, number>;
}

type Place = [namespace: string, name: string, version: string, ...pointers: string[]];

/** Where a live instance is, as one text. The views count equal ones, which is one update for a change of any size. */
export function placeOf({ workflow: { namespace, name, version }, waitingOn }: InstanceView): string {
  const place: Place = [namespace, name, version, ...new Set(waitingOn.map(({ task }) => task))];
  return JSON.stringify(place);
}

export async function counts({ backend, catalog }: Services): Promise<Count[]> {
  const byVersion = new Map<string, Count>();
  await catalog.sync();
  for (const [place, instances] of await backend.views.places()) {
    const [namespace, name, version, ...pointers]: Place = JSON.parse(place);
    const key = JSON.stringify([namespace, name, version]);
    const count: Count = byVersion.get(key) ?? { workflow: { namespace, name, version }, live: 0, tasks: {} };
    byVersion.set(key, count);
    count.live += instances;
    const program = catalog.find(namespace, name, version);
    for (const task of new Set(pointers.flatMap(pathTo))) {
      if (program?.tasks.has(task)) count.tasks[task] = (count.tasks[task] ?? 0) + instances;
    }
  }
  return [...byVersion.values()];
}

function pathTo(pointer: string): string[] {
  return pointer.split('/').map((_, last, steps) => steps.slice(0, last + 1).join('/'));
}
