import type { Problem, WorkflowReference } from '#dsl';
import type { Wait } from '#kernel';

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function workflowName({ namespace, name, version }: WorkflowReference): string {
  return `${namespace}/${name}@${version}`;
}

export function describeProblem({ title, detail, type, status }: Problem): string {
  return `${title ?? type} (${status})${detail ? `: ${detail}` : ''}`;
}

export function describeWait(wait: Wait): string {
  switch (wait.kind) {
    case 'event': {
      const keys = Object.entries(wait.correlation ?? {}).map(([name, value]) => `${name} = ${JSON.stringify(value)}`);
      const type = wait.type === undefined ? '' : ` of type ${wait.type}`;
      return `an event${type}${keys.length > 0 ? ` with ${keys.join(' and ')}` : ''}, at ${wait.task}`;
    }
    case 'timer':
      return `a timer (${wait.timer}) due at ${wait.due}, at ${wait.task}`;
    case 'call':
      return `the answer to a call, at ${wait.task}`;
    case 'user-task': {
      const candidates = [...wait.candidateUsers, ...wait.candidateGroups.map((group) => `the group ${group}`)];
      return `${wait.assignee ?? (candidates.join(' or ') || 'somebody')} to complete the user task ${wait.id}, at ${wait.task}`;
    }
    case 'conversation':
      return `${wait.user ?? 'the user'} to reply in the conversation ${wait.id}, at ${wait.task}`;
    case 'subflow':
      return `the subflow ${wait.instance}, at ${wait.task}`;
  }
}
