import type { Report } from '../document/report.ts';
import type { Program } from '../program/program.ts';
import { isImplicit, type SourcePosition, type Task } from '../program/task.ts';
import { restingId } from '../v0/flow.ts';
import { traceReach } from './reachability.ts';

/** Warns of tasks that can never start, and of waits that can never end. The program must be sound. */
export function checkFlow(program: Program, report: Report): void {
  const warn = ({ pointer, line, column }: SourcePosition, message: string, suggestion: string): void =>
    report.add(
      'warning',
      { code: 'dubious', message, suggestion },
      report.offsetOf(line, column),
      pointer,
      message + pointer,
    );
  const noun = program.profile ? 'state' : 'task';
  const { reached, unreached } = traceReach(program);

  for (const { id, name, source } of unreached) {
    const isWritten = !isImplicit(id) && (noun === 'task' || /^\/states\/\d+$/.test(id));
    if (isWritten) warn(source, `The ${noun} '${name}' can never be reached`, 'Lead to it from another, or remove it.');
  }
  if (program.deadline) return;
  const isBounded = (task: Task | undefined): boolean => {
    let around = task;
    while (around && !interrupts(around)) around = reached.get(around);
    return around !== undefined;
  };
  for (const task of reached.keys()) {
    if (task.id === restingId) {
      const message = "With 'keepActive', an instance waits at its end, and nothing can end that wait";
      warn(task.source, message, "Add a 'workflowExecTimeout', or end with 'terminate: true'.");
    } else if (isIdleForEver(task) && !isBounded(task)) {
      const suggestion = "Give it an 'until' that can hold, a 'timeout', or a 'foreach' to handle the events.";
      warn(task.source, `Nothing can end the wait of '${task.name}'`, suggestion);
    }
  }
}

/** One that handles each event as it comes is meant to go on for ever. */
function isIdleForEver(task: Task): boolean {
  return task.kind === 'listen' && task.strategy.endless === true && !task.foreach;
}

/** Another branch of a fork may win, fail or end the workflow. */
function interrupts(task: Task): boolean {
  if (task.timeout || (task.kind === 'fork' && task.branches.length > 1)) return true;
  return task.kind === 'try' && task.catches.some(({ retry }) => retry?.attemptTimeout ?? retry?.totalTimeout);
}
