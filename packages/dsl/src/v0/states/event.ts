import type { Condition } from '../../program/formula.ts';
import type { Task } from '../../program/task.ts';
import { compileActions } from '../actions/action.ts';
import { sequenceOf, wrapped } from '../data/carrier.ts';
import { handlesTimeouts } from '../errors/handlers.ts';
import { resolveEvents } from '../events/filter.ts';
import { compileWaiting, listenFor, tolerateSilence } from '../events/waiting.ts';
import { recall, recallList } from '../memory.ts';
import { added } from '../naming.ts';
import { readFlag } from '../reading.ts';
import { compileTimeout } from '../timeouts.ts';
import { stepwise } from './body.ts';

export function matched(group: number): Condition {
  return (_, scope) => recallList(scope, 'matched').includes(group);
}

const triggered: Condition = (_, scope) => recall(scope, 'triggered') === true;

export const event = stepwise((state, context) => {
  const entries = state.at('onEvents').items();
  const starts = state.pointer === context.startState?.pointer;
  const groups = entries.map((entry) => ({
    events: resolveEvents(entry.at('eventRefs').items(), context),
    dataFilter: entry.at('eventDataFilter'),
  }));
  const need = readFlag(state.at('exclusive')) === false ? 'all' : 'any';
  const waiting = compileWaiting(groups, { need, starts }, context);
  const timeout = compileTimeout('eventTimeout', context, state.at('timeout'));
  const listen = listenFor(added(state.at('onEvents'), 'listen'), waiting, timeout, context);
  const wait = handlesTimeouts(state, context) ? listen : tolerateSilence(state, listen);

  const reactions = entries.flatMap((entry, group): Task[] => {
    const actions = compileActions(entry, context);
    return actions.length > 0
      ? [{ ...sequenceOf(added(entry, 'react'), actions, context), condition: matched(group) }]
      : [];
  });
  if (!starts) return [wait, ...reactions];

  // An instance that events started has them already. One that was started by a request waits like any other.
  const take: Task = {
    ...added(state, 'triggered'),
    ...waiting.results,
    kind: 'set',
    condition: triggered,
    value: (_, scope) => wrapped(scope.variable('workflow')).input ?? null,
  };
  return [{ ...wait, condition: (data, scope) => !triggered(data, scope) }, take, ...reactions];
});
