import type { Place } from '../../document/place.ts';
import { standardProblem } from '../../program/problem.ts';
import type { SwitchTask, Task } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { sequenceOf } from '../data/carrier.ts';
import { resolveEvents } from '../events/filter.ts';
import { compileWaiting, listenFor, tolerateSilence } from '../events/waiting.ts';
import { compileCondition } from '../expressions/expression.ts';
import { compileFlow } from '../flow.ts';
import { added } from '../naming.ts';
import { readField, resolve, shortOrLong } from '../reading.ts';
import { compileTimeout } from '../timeouts.ts';
import type { StateKind } from './body.ts';
import { matched } from './event.ts';

type Case = SwitchTask['cases'][number];

export const switchState: StateKind = {
  branches: true,
  compile(state, heading, context) {
    const [onData, onEvents] = [state.at('dataConditions'), state.at('eventConditions')];
    if (onData.exists === onEvents.exists) {
      state.error(
        'structure',
        'A switch state needs one kind of conditions',
        "Give 'dataConditions' or 'eventConditions'.",
      );
    }
    const otherwise = compileDefault(state, context);
    if (!onEvents.exists) return { ...heading, kind: 'switch', cases: [...dataCases(onData, context), otherwise] };

    const conditions = onEvents.items();
    const groups = conditions.map((one) => ({
      events: resolveEvents([one.at('eventRef')], context),
      dataFilter: one.at('eventDataFilter'),
    }));
    const waiting = compileWaiting(groups, { need: 'any', firstOnly: true }, context);
    const timeout = compileTimeout('eventTimeout', context, state.at('eventTimeout'));
    const listen = listenFor(added(onEvents, 'listen'), waiting, timeout, context);
    const cases = conditions.map((condition, group) => caseOf(condition, matched(group), context));
    const choose: Task = { ...added(state, 'choose'), kind: 'switch', cases: [...cases, otherwise] };
    return sequenceOf(
      heading,
      [otherwise.name === 'default' ? tolerateSilence(state, listen) : listen, choose],
      context,
    );
  },
};

function caseOf(condition: Place, when: Case['when'], context: Context): Case {
  return { name: condition.at('name').text ?? condition.key, when, then: compileFlow(condition, context) };
}

/** Of several conditions that hold, SonataFlow follows the one whose target comes first among the states. */
export function inTestedOrder(list: Place, { profile, definition }: Context): Place[] {
  const states = definition.at('states');
  const position = (condition: Place): number =>
    Number(
      resolve(shortOrLong(condition.at('transition'), 'nextState'), states, 'state')?.key ?? Number.MAX_SAFE_INTEGER,
    );
  return profile === 'spec' ? list.items() : list.items().sort((a, b) => position(a) - position(b));
}

function dataCases(list: Place, context: Context): Case[] {
  return inTestedOrder(list, context).map((condition) =>
    caseOf(condition, compileCondition(condition.at('condition'), context), context),
  );
}

function compileDefault(state: Place, context: Context): Case {
  const fallback = readField(state, 'defaultCondition', 'default');
  if (fallback.exists) return { name: 'default', then: compileFlow(fallback, context) };
  const heading = added(state, 'no-match');
  const error = standardProblem('runtime', `no condition of the state '${heading.name}' holds, and it has no default`);
  context.region.passages.set(heading.id, { ...heading, kind: 'raise', error: () => error });
  return { name: 'no match', then: heading.id };
}
