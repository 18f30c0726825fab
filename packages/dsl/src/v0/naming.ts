import type { Place } from '../document/place.ts';
import { implicitId, type TaskBase } from '../program/task.ts';

export type Heading = Pick<TaskBase, 'id' | 'name' | 'source' | 'definition'>;

/** The heading of the task that stands for what the author wrote here. */
export function written(place: Place): Heading {
  const name = place.at('name').text ?? place.key;
  return { id: place.pointer, name, source: place.position, definition: place.value };
}

/** The heading of a task that the compiler adds for it. Roles are part of the journal, and must not change. */
export function added(place: Place, role: string): Heading {
  return { ...written(place), id: implicitId(place.pointer, role) };
}
