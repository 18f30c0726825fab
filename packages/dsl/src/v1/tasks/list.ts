import type { Place } from '../../document/place.ts';
import { implicitId, type SequenceTask, type Task, type TaskBase } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { landingsOf } from '../extensions/landings.ts';
import { compileTask } from './task.ts';

/** The tasks of a list, whose names must differ. */
export function declaredTasks(list: Place): { places: Place[]; byName: Map<string, Place> } {
  const places = list.namedItems();
  const byName = new Map<string, Place>();
  for (const place of places) {
    const earlier = byName.get(place.key);
    if (!earlier) byName.set(place.key, place);
    else {
      const message = `There is already a task named '${place.key}' in this list, on line ${earlier.position.line}`;
      place.error('structure', message, 'Give each task its own name.', 'key');
    }
  }
  return { places, byName };
}

/** Compiles tasks that run in turn. */
export function compileTaskList(list: Place, context: Context): Task[] {
  const { places, byName } = declaredTasks(list);
  const listenBefore = new Map([[places[0], context.listen]]);
  places.forEach((place, index) => {
    if (!place.at('listen').exists || place.at('output', 'as').exists) return;
    const { text: then = 'continue' } = place.at('then');
    listenBefore.set(then === 'continue' ? places[index + 1] : byName.get(then), place.key);
  });
  const tasks = places.flatMap(
    (place) => compileTask(place, { ...context, siblings: byName, listen: listenBefore.get(place) }) ?? [],
  );
  return [...tasks, ...landingsOf(list, context)];
}

/** Compiles a list that is part of another task into an implicit sequence. */
export function compileBody(
  list: Place,
  { id, name, source, definition }: TaskBase,
  role: string,
  context: Context,
  results?: Pick<TaskBase, 'output' | 'export'>,
): SequenceTask {
  const tasks = compileTaskList(list, context);
  const body: SequenceTask = {
    id: implicitId(id, role),
    name,
    source,
    definition,
    ...results,
    kind: 'sequence',
    tasks,
  };
  context.tasks.set(body.id, body);
  return body;
}
