import type { Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import { converting } from '../../formulas/conversion.ts';
import { wrongType } from '../../invalid-value.ts';
import type { LoopTask, TaskBase } from '../../program/task.ts';
import { type Context, withVariables } from '../context.ts';
import { compileCondition, compileExpression } from '../formulas/expression.ts';
import { compileBody } from './list.ts';

export function compileFor(task: Place, base: TaskBase, context: Context): LoopTask {
  const collection = task.at('for', 'in');
  const item = task.at('for', 'each').text ?? 'item';
  const index = task.at('for', 'at').text ?? 'index';
  const inside = withVariables(context, item, index);
  return {
    ...base,
    kind: 'loop',
    item,
    index,
    items: converting(compileExpression(collection, context).evaluate, collection, toItems),
    while: task.at('while').ifPresent((condition) => compileCondition(condition, inside)),
    body: compileBody(task.at('do'), base, 'body', inside),
  };
}

function toItems(value: Json): Json[] {
  if (Array.isArray(value)) return value;
  throw wrongType("The collection of a 'for' task", 'an array', value);
}
