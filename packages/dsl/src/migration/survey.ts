import { isObject, type Json } from '#expressions';

// Questions about a definition as a whole. They read its plain data, so that asking carries no field over.

/** The values of the fields with one of these names, at any depth. */
function valuesOf(value: Json | undefined, names: readonly string[]): Json[] {
  if (!isObject(value) && !Array.isArray(value)) return [];
  return Object.entries(value).flatMap(([key, field]) => [
    ...(names.includes(key) ? [field] : []),
    ...valuesOf(field, names),
  ]);
}

function statesOf(source: Json): Json[] {
  return isObject(source) && Array.isArray(source.states) ? source.states : [];
}

/** Whether a transition in `within` leads to the state of this name. */
export function isTarget(name: string, within: Json): boolean {
  const targets = valuesOf(within, ['transition', 'nextState']);
  return targets.some((target) => typeof target === 'string' && target.toLowerCase() === name.toLowerCase());
}

/** Whether any state may run twice. */
export function loops(source: Json): boolean {
  const states = statesOf(source);
  return states.some(
    (state, at) => isObject(state) && (state.type === 'foreach' || isTarget(String(state.name), states.slice(at))),
  );
}

/** How many places wait for an event, or produce one. */
export function eventUses(source: Json): number {
  return valuesOf(source, ['eventRef', 'eventRefs', 'publish', 'subscribe', 'triggerEventRef', 'produceEventRef'])
    .length;
}

export function produces(source: Json): boolean {
  return valuesOf(source, ['produceEvents', 'publish', 'triggerEventRef', 'produceEventRef']).length > 0;
}

export function hasCompensation(source: Json): boolean {
  return valuesOf(statesOf(source), ['compensatedBy']).length > 0;
}
