import { isObject, type Json, type JsonObject, type Scope } from '#expressions';
import type { Transformation } from '../program/task.ts';

/**
 * What an instance remembers besides its data. These versions of the language have no `$context`, so it is kept there.
 * It is journalled, so a key must keep its name and its meaning.
 */
export type Memory = {
  /** The starting state has yet to take the events that started the instance. */
  triggered?: boolean;
  /** The values that correlation attributes are bound to. */
  correlation?: JsonObject;
  /** Which of the current state's `onEvents` or `eventConditions` had an event. */
  matched?: number[];
  /** The ids of the states that would undo those completed so far, oldest first. */
  compensations?: Json[];
  /** How often the current subflow state has repeated. */
  repeats?: number;
  /** The status and headers of the latest HTTP response. */
  response?: JsonObject;
};

function memoryIn(scope: Scope): JsonObject {
  const context = scope.variable('context');
  return isObject(context) ? context : {};
}

export function recall(scope: Scope, key: keyof Memory): Json {
  return memoryIn(scope)[key] ?? null;
}

export function recallList(scope: Scope, key: 'matched' | 'compensations'): Json[] {
  const list = recall(scope, key);
  return Array.isArray(list) ? list : [];
}

export function recallObject(scope: Scope, key: 'correlation' | 'response'): JsonObject {
  const object = recall(scope, key);
  return isObject(object) ? object : {};
}

/** A task's `export` that changes the memory. `result` is the task's result before any filter. */
export function remember(changes: (scope: Scope, result: Json) => Memory): Transformation {
  return {
    formula: (_, scope) => {
      const task = scope.variable('task');
      return { ...memoryIn(scope), ...changes(scope, isObject(task) ? (task.output ?? null) : null) };
    },
  };
}
