import { isObject, type Json, type Scope } from '#expressions';
import type { Condition } from '../../program/formula.ts';
import type { Task, TaskBase } from '../../program/task.ts';
import { type Context, withComputed } from '../context.ts';
import { compileCondition } from '../formulas/expression.ts';
import { compileScheduled } from '../functions.ts';
import { compileTaskList } from '../tasks/list.ts';
import { taskKinds } from '../tasks/task.ts';

/** An entry of `use.extensions`. Its tasks are compiled once, whatever the number of tasks that it extends. */
export interface Extension {
  /** The fields that mark the tasks that it extends. */
  readonly kinds: readonly string[];
  /** Tested on the extended task's input. */
  readonly when?: Condition;
  readonly before: readonly Task[];
  readonly after: readonly Task[];
  readonly extended: TaskBase[];
}

/** Variables that no expression can name. By them an extension's tasks find the task for which they run. */
export const extendedInput = 'extended:input';
export const phaseInput = (phase: 'before' | 'after', { id }: Pick<TaskBase, 'id'>): string => `${phase}:${id}`;

/** `context` has no extensions, so none applies to the tasks of another, nor to the functions that those call. */
export function compileExtensions(context: Context): Extension[] {
  const declared = context.components.at('extensions').namedItems();
  const extensions = declared.map((place): Extension => {
    const extended: TaskBase[] = [];
    const inside = withComputed(context, 'task', (_, scope) => describeExtended(extended, scope));
    return {
      kinds: kindsOf(place.at('extend').text ?? ''),
      when: place.at('when').ifPresent((when) => compileCondition(when, inside)),
      before: compileTaskList(place.at('before'), inside),
      after: compileTaskList(place.at('after'), inside),
      extended,
    };
  });
  compileScheduled(context);
  return extensions;
}

function kindsOf(extend: string): string[] {
  if (extend === 'all') return [...taskKinds.keys()];
  return extend === 'composite' ? ['do', 'fork'] : [extend];
}

/** The specification's examples read the definition's fields from `$task` itself, so it has those too. */
function describeExtended(extended: readonly TaskBase[], scope: Scope): Json {
  for (const task of extended) {
    const output = scope.variable(phaseInput('after', task));
    if (output === undefined && scope.variable(phaseInput('before', task)) === undefined) continue;
    const { name, source, definition } = task;
    const own = scope.variable('task');
    return {
      ...(isObject(definition) && definition),
      ...(isObject(own) && own),
      name,
      reference: source.pointer,
      definition,
      input: scope.variable(extendedInput) ?? null,
      output: output ?? null,
    };
  }
  return null;
}
