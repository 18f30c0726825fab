import type { Place } from '../document/place.ts';
import { implicitId, type Task, type Transformation } from '../program/task.ts';
import type { Context } from './context.ts';
import { carried, sequenceOf, sharing } from './data/carrier.ts';
import { recallList, remember } from './memory.ts';
import { added } from './naming.ts';
import { readFlag, resolve } from './reading.ts';

/** The reusable task that undoes the states completed so far, latest first. */
export const compensationId = implicitId('', 'compensation');

/** The task that ends the compensation of one state. */
export const compensatedId = implicitId('', 'compensated');

/** The `export` by which a state that completes notes how to undo it. */
export function noteCompensation(state: Place, context: Context): Transformation | undefined {
  const reference = state.at('compensatedBy');
  const undoing = resolve(reference, context.definition.at('states'), 'state');
  if (!undoing) return undefined;
  if (context.region.compensates) {
    return reference.error('structure', 'A compensation cannot be compensated', "Remove 'compensatedBy'.", 'key');
  }
  if (!readFlag(undoing.at('usedForCompensation'))) {
    const message = `The state '${reference.text}' is not marked for compensation`;
    return reference.error('reference', message, "Give it 'usedForCompensation: true'.");
  }
  return remember((scope) => ({ compensations: [...recallList(scope, 'compensations'), undoing.pointer] }));
}

/** Each note is struck out once its states have run, so that nothing is undone twice. */
export function compileCompensation(states: readonly Task[], context: Context): Task {
  const { definition, region } = context;
  const choose: Task = {
    ...added(definition, 'compensating'),
    kind: 'switch',
    cases: states.map(({ id, name }) => ({ name, when: (_, scope) => scope.variable('undo:state') === id, then: id })),
  };
  const finish: Task = {
    ...added(definition, 'compensated'),
    kind: 'set',
    value: carried(context),
    export: remember((scope) => ({ compensations: recallList(scope, 'compensations').slice(0, -1) })),
  };
  return {
    ...added(definition, 'compensation'),
    ...sharing(context),
    kind: 'loop',
    items: (_, scope) => recallList(scope, 'compensations').toReversed(),
    item: 'undo:state',
    index: 'undo:index',
    body: sequenceOf(added(definition, 'undo'), [choose, ...states, ...region.passages.values(), finish], context),
  };
}
