import { isObject, type JsonObject, type Scope } from '#expressions';

export type InstanceFacts = {
  id: string;
  businessKey?: string;
  parent?: string;
  /** What its starter gave it besides the input. It lasts through all runs, and only formulas read it. */
  baggage: JsonObject;
};

/** A variable that no expression can name. */
export const instanceVariable = 'instance:facts';

/** Undefined where there is no instance yet, as in the filters of a trigger. */
export function readInstance(scope: Scope): InstanceFacts | undefined {
  const facts = scope.variable(instanceVariable);
  if (!isObject(facts)) return undefined;
  const { id, businessKey, parent, baggage } = facts;
  return {
    id: String(id),
    businessKey: typeof businessKey === 'string' ? businessKey : undefined,
    parent: typeof parent === 'string' ? parent : undefined,
    baggage: isObject(baggage) ? baggage : {},
  };
}
