import { childrenOf } from '../program/children.ts';
import type { ConversationTask, UserTask } from '../program/people.ts';
import type { Program } from '../program/program.ts';
import { type Flow, isImplicit, type Task, type TaskId } from '../program/task.ts';
import { caseLabel, outcomeLabel } from './wording.ts';

/** Control comes to a task, leaves one that has done its work, or ends the workflow. */
export type Step = ({ does: 'enter' | 'leave'; task: Task } | { does: 'end' }) & { label?: string };

/** How control moves among a program's tasks, as far as can be told without running it. */
export class Ways {
  private readonly program: Program;
  private readonly parents = new Map<TaskId, Task>();
  private readonly successors = new Map<TaskId, Task | undefined>();

  constructor(program: Program) {
    this.program = program;
    for (const task of program.tasks.values()) {
      const children = childrenOf(task);
      for (const [position, { id }] of children.entries()) {
        this.parents.set(id, task);
        if (task.kind === 'sequence' || task.kind === 'listen') this.successors.set(id, children[position + 1]);
      }
    }
  }

  liesIn(inner: TaskId, outer: TaskId): boolean {
    const parent = this.parents.get(inner);
    return parent !== undefined && (parent.id === outer || this.liesIn(parent.id, outer));
  }

  /** The first steps of a task's own work. */
  within(task: Task): Step[] {
    if (task.kind === 'raise' || task.kind === 'continue') return task.condition ? this.after(task, 'continue') : [];
    if (task.kind === 'switch') {
      const cases = task.cases.flatMap(({ name, then }) => labelled(this.after(task, then), caseLabel(task, name)));
      return task.cases.some(({ when }) => !when) ? cases : [...cases, ...labelled(this.after(task), 'otherwise')];
    }
    if (task.kind === 'user-task' || task.kind === 'conversation') return this.outcomesOf(task);
    const first = childrenOf(task).slice(0, task.kind === 'fork' ? undefined : 1);
    return first.length > 0 ? first.map((child) => ({ does: 'enter', task: child })) : [{ does: 'leave', task }];
  }

  after(task: Task, flow: Flow = task.then ?? 'continue'): Step[] {
    if (flow === 'end') return [{ does: 'end' }];
    const next = flow === 'continue' ? this.successors.get(task.id) : this.program.tasks.get(flow);
    if (next) return [{ does: 'enter', task: next }];
    const parent = this.parents.get(task.id);
    if (!parent) return task === this.program.root ? [{ does: 'end' }] : [];
    const handled = parent.kind === 'try' ? parent.catches.find(({ body }) => body === task) : undefined;
    return handled?.then ? this.after(parent, handled.then) : [{ does: 'leave', task: parent }];
  }

  private outcomesOf(task: UserTask | ConversationTask): Step[] {
    const steps = task.outcomes.flatMap((outcome, position): Step[] => {
      if (outcome.then) return labelled(this.after(task, outcome.then), outcomeLabel(task, position));
      const stays = outcome.body?.kind === 'raise' || ('finish' in outcome && !outcome.finish);
      return stays ? [] : [{ does: 'leave', task }];
    });
    return steps.length > 0 ? steps : [{ does: 'leave', task }];
  }

  /**
   * Follows steps through the tasks that the compiler added, to those that the author wrote. A step with a label also
   * goes on out of the task that it leaves, since the label needs an edge to stand on.
   */
  resolve(steps: readonly Step[]): Step[] {
    const found: Step[] = [];
    const seen = new Set<string>();
    const pending = [...steps];
    for (const step of pending) {
      if (step.does === 'end' || !(isImplicit(step.task.id) || (step.does === 'leave' && step.label))) {
        found.push(step);
        continue;
      }
      const key = JSON.stringify([step.does, step.task.id, step.label]);
      if (seen.has(key)) continue;
      seen.add(key);
      pending.push(...labelled(step.does === 'enter' ? this.within(step.task) : this.after(step.task), step.label));
    }
    return found;
  }
}

function labelled(steps: readonly Step[], label: string | undefined): Step[] {
  return steps.map((step) => ({ ...step, label: label ?? step.label }));
}
