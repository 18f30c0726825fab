import type { Place } from '../../document/place.ts';
import { type Flow, implicitId, type Task } from '../../program/task.ts';
import type { Context } from '../context.ts';

const directives = ['exit', 'end'];

/**
 * A case, a catch or an outcome inside an extended task can leave it only by a jump. This gives the jump that does
 * what `flow` would have done had the task stood in its list by itself.
 */
export function jumpFor(flow: Flow, task: Place, { siblings, tasks }: Context): Flow {
  if (flow !== 'continue' && !directives.includes(flow)) return flow;
  const list = task.parent?.parent;
  const inOrder = [...siblings.values()];
  const position = inOrder.findIndex(({ pointer }) => pointer === task.pointer);
  if (!list || position < 0 || list.key === 'branches') return flow === 'end' ? flow : 'exit';
  const next = flow === 'continue' ? inOrder[position + 1] : undefined;
  if (next) return next.pointer;
  // Tasks that run off the end of the list must meet `exit` before `end`.
  for (const then of directives) {
    const id = implicitId(list.pointer, then);
    tasks.set(id, { id, name: then, source: list.position, definition: null, kind: 'sequence', tasks: [], then });
  }
  return implicitId(list.pointer, flow === 'end' ? 'end' : 'exit');
}

/** The tasks at the end of a list on which those jumps land, if any does. */
export function landingsOf(list: Place, { tasks, extensions }: Context): Task[] {
  return extensions.length === 0 ? [] : directives.flatMap((then) => tasks.get(implicitId(list.pointer, then)) ?? []);
}
