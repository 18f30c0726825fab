import type { Problem, WorkflowReference } from '#dsl';
import type { Wait } from '#kernel';

export function workflowName({ namespace, name, version }: WorkflowReference): string {
  return `${namespace}/${name}@${version}`;
}

/** Reads `NAME` or `NAMESPACE/NAME`, with or without `@VERSION`. */
export function parseWorkflowName(text: string): { namespace?: string; name: string; version?: string } {
  const [, namespace, name = text, version] = /^(?:([^/@]+)\/)?([^@]+)(?:@(.+))?$/.exec(text) ?? [];
  return { namespace, name, version };
}

/** The one namespace that has a workflow of this name, or else why there is none. */
export function namespaceOf(
  name: string,
  deployed: readonly WorkflowReference[],
): { namespace: string } | { reason: 'not-found' | 'invalid'; objection: string } {
  const namespaces = [...new Set(deployed.filter((each) => each.name === name).map((each) => each.namespace))];
  const [namespace] = namespaces;
  if (namespace === undefined) return { reason: 'not-found', objection: `No workflow named '${name}' is deployed` };
  if (namespaces.length === 1) return { namespace };
  const choices = namespaces.map((each) => `${each}/${name}`).join(' or ');
  return { reason: 'invalid', objection: `Several workflows are named '${name}'. Write ${choices}` };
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
