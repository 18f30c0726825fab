import type { WorkflowReference } from '#dsl';
import { isObject, type Json } from '#expressions';
import type { Engine } from '#runtime';

/** Where SonataFlow speaks of a node, Millrace has a state, whose name serves as its id. */
export interface State {
  readonly name: string;
  readonly type: string;
}

export function statesIn(definition: Json): State[] {
  const states = isObject(definition) && Array.isArray(definition.states) ? definition.states : [];
  return states.filter(isObject).map(({ name, type }) => ({ name: String(name), type: String(type) }));
}

/** Names the state that a task is in. A task that is in none goes by its pointer. */
export async function stateNamer(engine: Engine, workflow: WorkflowReference): Promise<(task: string) => string> {
  const { definition } = await engine.definition(workflow.namespace, workflow.name, workflow.version);
  const states = statesIn(definition);
  return (task) => states[Number(/^\/states\/(\d+)/.exec(task)?.[1])]?.name ?? task;
}
