import type { Diagnostic, WorkflowReference } from '#dsl';

/** SonataFlow has no namespaces. Its routes reach this one, which holds every 0.x workflow. */
export const namespace = 'default';

/** The first segments of the server's own routes. Under these, no method reaches a workflow. */
export const reservedIds: ReadonlySet<string> = new Set([
  'v1',
  'management',
  'console',
  'healthz',
  'readyz',
  'metrics',
  'openapi.json',
]);

/** A warning for a workflow that SonataFlow's routes cannot reach, or none. */
export function shadowingOf(workflow: WorkflowReference, file?: string): Diagnostic[] {
  const { name } = workflow;
  if (workflow.namespace !== namespace || !reservedIds.has(name)) return [];
  const message = `The workflow '${name}' is not served at /${name}, which is one of the server's own routes`;
  const suggestion = `Give it another id, or start it at /v1/workflows/${namespace}/${name}/instances.`;
  return [{ severity: 'warning', code: 'dubious', message, suggestion, file, line: 1, column: 1, pointer: '' }];
}
