import type { Place } from '../../document/place.ts';
import type { Iteration, ListenTask, TaskBase } from '../../program/task.ts';
import { type Context, onOtherData, withVariables } from '../context.ts';
import { compileResults } from '../data-flow.ts';
import { compileStrategy, payloadOf } from '../events/strategy.ts';
import { compileBody } from './list.ts';

export function compileListen(task: Place, base: TaskBase, context: Context): ListenTask {
  return {
    ...base,
    kind: 'listen',
    strategy: compileStrategy(task.at('listen', 'to'), context),
    read: task.at('listen', 'read').text === 'envelope' ? (event) => event : payloadOf,
    foreach: findForeach(task).ifPresent((foreach) => compileForeach(foreach, base, context)),
  };
}

function findForeach(task: Place): Place {
  const [beside, inside] = [task.at('foreach'), task.at('listen', 'foreach')];
  if (!inside.exists) return beside;
  if (beside.exists) inside.error('structure', "This task has two 'foreach'", "Keep the one beside 'listen'.", 'key');
  else inside.warn("'foreach' belongs beside 'listen', not inside it", 'Indent it one level less.', 'key');
  return inside;
}

function compileForeach(place: Place, owner: TaskBase, context: Context): Iteration {
  const item = place.at('item').text ?? 'item';
  const index = place.at('at').text ?? 'index';
  const inside = withVariables(onOtherData(context), item, index);
  return { item, index, body: compileBody(place.at('do'), owner, 'foreach', inside, compileResults(place, inside)) };
}
