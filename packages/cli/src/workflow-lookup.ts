import type { WorkflowReference } from '#dsl';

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
