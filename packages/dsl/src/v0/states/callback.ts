import { compileAction } from '../actions/action.ts';
import { handlesTimeouts } from '../errors/handlers.ts';
import { resolveEvents } from '../events/filter.ts';
import { compileWaiting, listenFor, tolerateSilence } from '../events/waiting.ts';
import { added } from '../naming.ts';
import { compileTimeout } from '../timeouts.ts';
import { stepwise } from './body.ts';

export const callback = stepwise((state, context) => {
  const reference = state.at('eventRef');
  const action = state.at('action').ifPresent((place) => compileAction(place, context));
  const waiting = compileWaiting(
    [{ events: resolveEvents([reference], context), dataFilter: state.at('eventDataFilter') }],
    { need: 'any' },
    context,
  );
  const timeout = compileTimeout('eventTimeout', context, state.at('timeout'));

  // A fixed correlation value may come from the action's result. Such a wait has a key, so early events are kept.
  const needsResult = waiting.strategy.filters.some(({ correlations }) =>
    correlations.some(({ open }) => open === undefined),
  );
  const listen = listenFor(added(reference, 'listen'), waiting, timeout, context, needsResult ? undefined : action);
  const wait = handlesTimeouts(state, context) ? listen : tolerateSilence(state, listen);
  return action && needsResult ? [action, wait] : [wait];
});
