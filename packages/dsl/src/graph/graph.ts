import { textAt } from '../document/lookup.ts';
import { childrenOf } from '../program/children.ts';
import type { Program } from '../program/program.ts';
import { implicitId, isImplicit, type Task, type TaskId, type TryTask } from '../program/task.ts';
import { compensationId } from '../v0/compensation.ts';
import type { Graph, GraphEdge, GraphNode } from './model.ts';
import { type Step, Ways } from './ways.ts';
import { describe } from './wording.ts';

/** The tasks that the author wrote, and the ways between them. Entering and leaving an outer task need no edge. */
export function graphOf(program: Program): Graph {
  const ways = new Ways(program);
  const nodes: GraphNode[] = [{ id: 'start', name: 'start', kind: 'start' }];
  const edges = new Map<string, GraphEdge>();
  /** The tasks that can reach the end of their own work, and do not always jump out of it. */
  const completing = new Set<TaskId>();

  function connect(from: string, steps: readonly Step[], kind: GraphEdge['kind'] = 'flow', caption?: string): void {
    for (const step of ways.resolve(steps)) {
      if (step.does === 'leave') completing.add(step.task.id);
      const to = step.does === 'end' ? 'end' : step.task.id;
      if (step.does === 'leave' || ways.liesIn(to, from)) continue;
      const key = JSON.stringify([from, to, kind]);
      const labels = new Set([edges.get(key)?.label, caption ?? step.label]);
      edges.set(key, { from, to, kind, label: [...labels].filter(Boolean).join(', ') || undefined });
    }
  }

  function connectCatches(owner: Task, attempt: TryTask): void {
    for (const { body, then, retry } of attempt.catches) {
      const handlers = body ? writtenIn([body]) : [];
      const sources = handlers.length > 0 ? writtenIn([attempt.body]) : [owner];
      const onward = then === undefined && retry ? [] : ways.after(attempt, then);
      const steps: Step[] = body ? [{ does: 'enter', task: body }] : onward;
      for (const { id } of sources) connect(id, steps, 'error', 'on error');
    }
  }

  function add(task: Task, parent?: TaskId): void {
    const work = program.tasks.get(implicitId(task.id, 'work')) ?? task;
    const parts = addedIn(childrenOf(task));
    nodes.push({ id: task.id, ...describe(task, work, parts), parent, line: task.source.line });
    connect(task.id, ways.within(task));
    for (const child of writtenIn(childrenOf(task))) add(child, task.id);
    for (const attempt of new Set([task, work])) if (attempt.kind === 'try') connectCatches(task, attempt);
    if (completing.has(task.id)) connect(task.id, ways.after(task));
  }

  const compensation = program.tasks.get(compensationId);
  const undoing = compensation ? writtenIn([compensation]) : [];
  const main = writtenIn([program.root]);
  connect('start', ways.within(program.root));
  for (const task of [...main, ...undoing]) add(task);

  for (const { id, definition } of main) {
    const task = undoing.find(({ name }) => name === textAt(definition, 'compensatedBy'));
    if (task) connect(id, [{ does: 'enter', task }], 'compensation', 'undone by');
  }
  const overdue = program.tasks.get(program.deadline?.then ?? '');
  if (overdue && !isImplicit(overdue.id)) connect('start', [{ does: 'enter', task: overdue }], 'error', 'timeout');
  if ([...edges.values()].some(({ to }) => to === 'end')) nodes.push({ id: 'end', name: 'end', kind: 'end' });
  const drawn = new Set(nodes.map(({ id }) => id));
  return { nodes, edges: [...edges.values()].filter(({ to }) => drawn.has(to)) };
}

/** The outermost of the author's tasks, among these and inside them. */
function writtenIn(tasks: readonly Task[]): Task[] {
  return tasks.flatMap((task) => (isImplicit(task.id) ? writtenIn(childrenOf(task)) : task));
}

function addedIn(tasks: readonly Task[]): Task[] {
  return tasks.flatMap((task) => (isImplicit(task.id) ? [task, ...addedIn(childrenOf(task))] : []));
}
