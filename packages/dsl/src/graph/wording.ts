import { fieldAt, textAt } from '../document/lookup.ts';
import type { EventSelection } from '../program/events.ts';
import type { Task } from '../program/task.ts';
import type { GraphNode } from './model.ts';

/** Where the program form has a word of its own. */
const keywords: Partial<Record<Task['kind'], string>> = {
  sequence: 'do',
  loop: 'for',
  'fan-out': 'for',
  invoke: 'call',
  consume: 'call',
  spawn: 'call',
  'user-task': 'call',
  conversation: 'call',
};

export function eventTypes({ filters }: EventSelection): string[] {
  return [...new Set(filters.flatMap(({ type }) => type ?? []))];
}

function detailOf(task: Task): string | undefined {
  const { definition } = task;
  switch (task.kind) {
    case 'listen':
      return eventTypes(task.strategy).join(', ') || undefined;
    case 'subflow':
    case 'continue':
      return task.workflow.name;
    case 'try':
      return task.catches.some(({ retry }) => retry) ? 'retries' : undefined;
    case 'emit':
      return (
        textAt(definition, 'emit', 'event', 'with', 'type') ??
        textAt(definition, 'eventRef', 'triggerEventRef') ??
        textAt(definition, 'eventRef', 'produceEventRef') ??
        textAt(definition, 'publish', 'event')
      );
    case 'wait':
      return textAt(definition, 'wait') ?? textAt(definition, 'duration');
    case 'call':
      return task.function ?? textAt(definition, 'call') ?? task.protocol;
    default:
      return (
        textAt(definition, 'call') ?? textAt(definition, 'functionRef') ?? textAt(definition, 'functionRef', 'refName')
      );
  }
}

/** `work` is what does the task's work, and `parts` are all that the compiler added for it. */
export function describe(task: Task, work: Task, parts: readonly Task[]): Pick<GraphNode, 'name' | 'kind' | 'detail'> {
  const state = /^\/states\/\d+$/.test(task.id) ? textAt(task.definition, 'type') : undefined;
  const isBranch = /^\/states\/\d+\/branches\/\d+$/.test(task.id);
  const kind = state ?? (isBranch ? 'branch' : (keywords[work.kind] ?? work.kind));
  const converses = [task, ...parts].some((part) => part.kind === 'conversation');
  const detail = [task, ...(converses ? [] : parts)].map(detailOf).findLast((text) => text !== undefined);
  const name = isPosition(task.name) && task.id.startsWith('/states/') ? (detail ?? kind) : task.name;
  return { name, kind, detail: detail === name ? undefined : detail };
}

/** A 0.x condition with no name goes by its position, which says less than what it tests. */
export function caseLabel({ definition }: Task, name: string): string {
  if (!isPosition(name)) return name;
  const tested =
    textAt(definition, 'dataConditions', name, 'condition') ?? textAt(definition, 'eventConditions', name, 'eventRef');
  return tested?.replace(/^\s*\$\{(.*)\}\s*$/s, '$1').trim() ?? name;
}

export function outcomeLabel({ definition }: Task, position: number): string | undefined {
  const outcomes =
    fieldAt(definition, 'with', 'outcomes') ??
    fieldAt(definition, 'taskOutcomes') ??
    fieldAt(definition, 'agentOutcomes');
  const outcome = fieldAt(outcomes, `${position}`);
  return textAt(outcome, 'name') ?? textAt(outcome, 'code');
}

function isPosition(name: string): boolean {
  return /^\d+$/.test(name);
}
