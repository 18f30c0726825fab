import type { Place } from '../../document/place.ts';
import { standardProblem } from '../../program/problem.ts';
import { resolveEvents } from '../../v0/events/filter.ts';
import { readField } from '../../v0/reading.ts';
import { inTestedOrder } from '../../v0/states/switch.ts';
import { timeoutOf } from '../actions/operation.ts';
import type { Context } from '../context.ts';
import { conditionAt } from '../expressions/expression.ts';
import { flowOf, through } from '../flow.ts';
import { groupOf, groupTest, waiting } from '../waiting.ts';
import { type Case, type StateKind, switching } from './kind.ts';

export const switchState: StateKind = (state, context) => {
  const name = state.at('name').text ?? '';
  const fallback = readField(state, 'defaultCondition', 'default');
  const onEvents = state.at('eventConditions').items();
  if (onEvents.length === 0) {
    const cases = inTestedOrder(state.at('dataConditions'), context).map((condition) =>
      caseOf(condition, conditionAt(condition.at('condition'), context), context),
    );
    return { steps: [], choice: switching(name, [...cases, defaultOf(fallback, name, context)]) };
  }

  const timeout = timeoutOf('eventTimeout', context, state.at('eventTimeout'));
  const groups = onEvents.map((one) => groupOf(resolveEvents([one.at('eventRef')], context), one, context));
  const cases = onEvents.flatMap((condition, index) => {
    const group = groups[index];
    return group
      ? [caseOf(condition, groupTest('$context.events[0]', group, groups, context) || 'false', context)]
      : [];
  });
  // An event counts only for the first condition that names it.
  const firsts = groups.filter(
    ({ events }, at) => groups.findIndex((one) => one.events[0]?.pointer === events[0]?.pointer) === at,
  );
  const steps = waiting({ name: 'wait', groups: firsts, timeout, patient: fallback.exists, tells: true }, context);
  const otherwise = fallback.exists ? [defaultOf(fallback, name, context)] : [];
  return { steps, choice: switching(`${name}-outcome`, [...cases, ...otherwise]) };
};

function caseOf(condition: Place, when: string, context: Context): Case {
  const then = flowOf(condition, context);
  return { name: condition.at('name').text ?? condition.at('eventRef').text ?? then, when, then };
}

function defaultOf(fallback: Place, state: string, context: Context): Case {
  if (fallback.exists) return { name: fallback.at('name').text ?? 'default', then: flowOf(fallback, context) };
  const error = standardProblem('runtime', `no condition of the state '${state}' holds, and it has no default`);
  return {
    name: 'default',
    then: through([{ name: `${state}-no-match`, does: { raise: { error } } }], 'end', context),
  };
}
