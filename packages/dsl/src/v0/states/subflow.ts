import type { Place } from '../../document/place.ts';
import type { Condition } from '../../program/formula.ts';
import type { Task } from '../../program/task.ts';
import { compileActions, filtered } from '../actions/action.ts';
import { callSubflow } from '../actions/subflow.ts';
import type { Context } from '../context.ts';
import { compileCondition } from '../expressions/expression.ts';
import { constantNumber } from '../expressions/quantities.ts';
import { recall, remember } from '../memory.ts';
import { added } from '../naming.ts';
import { readFlag } from '../reading.ts';
import { stepwise } from './body.ts';

function callNamed(owner: Place, awaits: boolean, context: Context): Task {
  const { task, result } = callSubflow(owner.at('workflowId'), awaits, added(owner, 'subflow'), context);
  return filtered(owner, { task: task.kind === 'subflow' ? { ...task, tied: false } : task, result }, context);
}

/** The steps of a branch or an iteration, which in 0.6 may be a `workflowId` in place of actions. */
export function actionsOrSubflow(owner: Place, context: Context): Task[] {
  return owner.at('workflowId').exists ? [callNamed(owner, true, context)] : compileActions(owner, context);
}

export const subflow = stepwise((state, context) => {
  state
    .at('type')
    .warn("The 'subflow' state is from version 0.6", "Write an operation state with a 'subFlowRef' action.");
  const repeat = state.at('repeat');
  const call = callNamed(state, readFlag(state.at('waitForCompletion')) ?? true, context);
  return repeat.exists ? repeating(repeat, call, context) : [call];
});

function repeating(repeat: Place, call: Task, context: Context): Task[] {
  repeat
    .at('stopOnEvents')
    .ifPresent((place) => place.unsupported("'stopOnEvents'", 'Loop through a switch state on events.'));
  const most = constantNumber(repeat.at('max'), 0) ?? Number.POSITIVE_INFINITY;
  const holds = repeat.at('expression').ifPresent((place) => compileCondition(place, context)) ?? (() => true);
  const checksFirst = readFlag(repeat.at('checkBefore')) ?? true;
  const stops: Condition = (data, scope) => {
    const repeats = Number(recall(scope, 'repeats'));
    return repeats >= most || ((checksFirst || repeats > 0) && !holds(data, scope));
  };
  const counting = (role: string, count: (repeats: number) => number): Task => ({
    ...added(repeat, role),
    kind: 'set',
    value: (data) => data,
    export: remember((scope) => ({ repeats: count(Number(recall(scope, 'repeats'))) })),
  });
  const check: Task = {
    ...added(repeat, 'check'),
    kind: 'switch',
    cases: [{ name: 'stop', when: stops, then: 'exit' }],
  };
  const body: Task = readFlag(repeat.at('continueOnError'))
    ? { ...added(repeat, 'tolerate'), kind: 'try', body: call, catches: [{ variable: 'error' }] }
    : call;
  return [counting('reset', () => 0), check, body, { ...counting('count', (repeats) => repeats + 1), then: check.id }];
}
