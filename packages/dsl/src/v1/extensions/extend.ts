import type { Place } from '../../document/place.ts';
import type { Condition } from '../../program/formula.ts';
import { type Flow, implicitId, type Task, type TaskBase, type TaskId } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { type Extension, extendedInput, phaseInput } from './declarations.ts';
import { jumpFor } from './landings.ts';

/**
 * Compiles an extended task to a sequence that keeps its id and its data flow. That holds a step for each `before`,
 * then the task's own work, then the `after` steps: once for each way in which the work can go on.
 */
export function extend(
  place: Place,
  extensions: readonly Extension[],
  context: Context,
  compile: (id: TaskId) => Task | undefined,
): Task | undefined {
  const id = place.pointer;
  const compiled = compile(implicitId(id, 'work'));
  if (!compiled) return undefined;
  const { name, source, definition, condition, input, output, export: exported, timeout, then } = compiled;
  const origin = { id, name, source, definition };
  for (const { extended } of extensions) extended.push(origin);

  const endings = new Map<Flow, Task>();
  const ending = (flow: Flow): TaskId => {
    const role = `after${endings.size}`;
    const step = endings.get(flow) ?? afterStep(origin, role, extensions, flow, context);
    endings.set(flow, step);
    return step.id;
  };
  ending('exit');
  const bare = { condition: undefined, input: undefined, output: undefined, export: undefined, timeout: undefined };
  const work = redirect({ ...compiled, ...bare, then: undefined }, (flow) => ending(jumpFor(flow, place, context)));
  context.tasks.set(work.id, work);

  const steps = [work, ...endings.values()];
  for (const [index, extension] of [...extensions.entries()].reverse()) {
    if (extension.before.length > 0)
      steps.unshift(beforeStep(origin, `before${index}`, extension, steps[0] ?? work, context));
  }
  const dataFlow = { condition, input, output, export: exported, timeout, then };
  return { ...origin, ...dataFlow, shares: { input: extendedInput }, kind: 'sequence', tasks: steps };
}

/** Changes the flows that a task picks while it runs. */
function redirect(task: Task, change: (flow: Flow) => Flow): Task {
  const changed = <Way extends { readonly then?: Flow }>(way: Way): Way =>
    way.then ? { ...way, then: change(way.then) } : way;
  switch (task.kind) {
    case 'switch':
      return { ...task, cases: task.cases.map(changed) };
    case 'try':
      return { ...task, catches: task.catches.map(changed) };
    case 'user-task':
      return { ...task, outcomes: task.outcomes.map(changed) };
    default:
      return task;
  }
}

function onExtendedInput({ when }: Extension): Condition | undefined {
  return when && ((_, scope) => when(scope.variable(extendedInput) ?? null, scope));
}

function register(task: Task, { tasks }: Context): Task {
  tasks.set(task.id, task);
  return task;
}

/** Tasks that run to their end reach `resume`, which drops their output. If they exit, so does the extended task. */
function beforeStep(origin: TaskBase, role: string, extension: Extension, next: Task, context: Context): Task {
  const data = phaseInput('before', origin);
  const id = implicitId(origin.id, role);
  const resume = register(
    {
      ...origin,
      id: implicitId(id, 'resume'),
      kind: 'set',
      value: (_, scope) => scope.variable(data) ?? null,
      then: next.id,
    },
    context,
  );
  const tasks = [...extension.before, resume];
  const condition = onExtendedInput(extension);
  return register(
    { ...origin, id, condition, shares: { input: data }, kind: 'sequence', tasks, then: 'exit' },
    context,
  );
}

function afterStep(
  origin: TaskBase,
  role: string,
  extensions: readonly Extension[],
  then: Flow,
  context: Context,
): Task {
  const data = phaseInput('after', origin);
  const id = implicitId(origin.id, role);
  const tasks = extensions.flatMap((extension, index) => {
    if (extension.after.length === 0) return [];
    const step: Task = {
      ...origin,
      id: implicitId(id, `extension${index}`),
      condition: onExtendedInput(extension),
      output: { formula: (_, scope) => scope.variable(data) ?? null },
      kind: 'sequence',
      tasks: extension.after,
    };
    return register(step, context);
  });
  return register({ ...origin, id, shares: { input: data }, kind: 'sequence', tasks: tasks.reverse(), then }, context);
}
