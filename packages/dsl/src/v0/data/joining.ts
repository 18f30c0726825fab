import type { Json } from '#expressions';
import type { Transformation } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { stateData } from './carrier.ts';
import { applyChanges, merges } from './merge.ts';

/** The `output` of a fork whose branches each give the state data: their changes, in the order of the definition. */
export function joining(context: Context): Transformation {
  const merge = merges[context.profile];
  return {
    formula: (outputs, scope) => {
      const before = scope.variable('input') ?? null;
      const finished = Array.isArray(outputs) ? outputs.filter((output) => output !== null) : [];
      return finished.reduce<Json>(
        (data, after) => applyChanges(data, before, after, merge),
        stateData(context, scope),
      );
    },
  };
}
