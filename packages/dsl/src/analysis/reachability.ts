import { childrenOf } from '../program/children.ts';
import type { Program } from '../program/program.ts';
import type { Flow, SequenceTask, Task, TaskId } from '../program/task.ts';

export interface Reach {
  /** The tasks that some run may start, each with the task that holds it or first calls it. */
  readonly reached: ReadonlyMap<Task, Task | undefined>;
  /** The tasks that no run starts, though one may start their sequence. */
  readonly unreached: readonly Task[];
}

/** Takes every condition to go either way, and every task in a `try` to be able to fail. */
export function traceReach({ root, tasks, deadline, onCancel }: Program): Reach {
  const reached = new Map<Task, Task | undefined>();
  const entered = new Map<Task, Task | undefined>([[root, undefined]]);
  const ways = new Map<Task, ReadonlySet<Flow>>();
  const rootEntries = [deadline?.then, onCancel].filter((id) => id !== undefined);

  /** The flows by which a task can be left. */
  function waysOutOf(task: Task, parent: Task | undefined): ReadonlySet<Flow> {
    const known = ways.get(task);
    if (known) return known;
    const own = task.then ?? 'continue';
    reached.set(task, parent);
    const flows = new Set(endings(task).map((flow) => flow ?? own));
    if (task.condition) flows.add('continue');
    ways.set(task, flows);
    return flows;
  }

  /** `undefined` is the task's own `then`. */
  function endings(task: Task): (Flow | undefined)[] {
    const through = (child: Task, then?: Flow): (Flow | undefined)[] =>
      [...waysOutOf(child, task)].map((flow) => (flow === 'continue' || flow === 'exit' ? then : flow));
    switch (task.kind) {
      case 'sequence':
        return sequenceEndings(task);
      case 'switch':
        return [...task.cases.map(({ then }) => then), ...(task.cases.every(({ when }) => when) ? [undefined] : [])];
      case 'try':
        return [
          ...through(task.body),
          ...task.catches.flatMap(({ body, then }) => (body ? through(body, then) : then)),
        ];
      case 'user-task':
      case 'conversation':
        for (const child of childrenOf(task)) waysOutOf(child, task);
        return task.outcomes.length > 0 ? task.outcomes.map(({ then }) => then) : [undefined];
      case 'raise':
      case 'continue':
        return [];
      case 'invoke': {
        const target = tasks.get(task.target);
        if (target && !entered.has(target)) entered.set(target, task);
        return [undefined];
      }
      default:
        return [undefined, ...childrenOf(task).flatMap((child) => through(child))];
    }
  }

  function sequenceEndings(sequence: SequenceTask): (Flow | undefined)[] {
    const positions = new Map<TaskId, number>(sequence.tasks.map(({ id }, index) => [id, index]));
    const entries = sequence === root ? rootEntries.flatMap((id) => positions.get(id) ?? []) : [];
    const pending = new Set([0, ...entries]);
    const found: (Flow | undefined)[] = [];
    for (const index of pending) {
      const task = sequence.tasks[index];
      for (const flow of task ? waysOutOf(task, sequence) : ['exit']) {
        const next = flow === 'continue' ? index + 1 : positions.get(flow);
        if (next === undefined) found.push(flow === 'exit' ? undefined : flow);
        else pending.add(next);
      }
    }
    return found;
  }

  for (const [task, caller] of entered) waysOutOf(task, caller);
  const listed = [...reached.keys()].flatMap((task) => (task.kind === 'sequence' ? task.tasks : []));
  return { reached, unreached: listed.filter((task) => !reached.has(task)) };
}
