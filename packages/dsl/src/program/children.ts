import type { Task } from './task.ts';

/** The tasks directly inside a task. What an `invoke` runs is not among them. */
export function childrenOf(task: Task): readonly Task[] {
  switch (task.kind) {
    case 'sequence':
      return task.tasks;
    case 'loop':
    case 'fan-out':
      return [task.body];
    case 'fork':
      return task.branches;
    case 'try':
      return [task.body, ...task.catches.flatMap(({ body }) => body ?? [])];
    case 'listen':
      return [task.prompt?.task, task.foreach?.body].filter((child) => child !== undefined);
    case 'consume':
      return [task.receive, task.foreach.body];
    case 'spawn':
      return [task.call];
    case 'user-task':
      return [...task.listeners, ...task.actions, ...task.outcomes].flatMap(({ body }) => body ?? []);
    case 'conversation':
      return [task.hear, task.consult, ...task.outcomes.map(({ body }) => body)];
    default:
      return [];
  }
}
