import type { Place } from '../../document/place.ts';
import type { Duration } from '../../program/formula.ts';
import type { Task } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { resolveEvents } from '../events/filter.ts';
import { compileEmit } from '../events/producing.ts';
import { compileWaiting } from '../events/waiting.ts';
import { added, type Heading } from '../naming.ts';
import { eitherField } from '../reading.ts';
import { compileTimeout } from '../timeouts.ts';
import { type ActionKind, noResult, type Operation } from './operation.ts';

/** Waits for one of these event definitions, and takes its payload as the result. */
export function awaitEvent(
  heading: Heading,
  events: Place[],
  timeout: Duration | undefined,
  context: Context,
  prompt?: Task,
): Operation {
  const { strategy, payloads, results } = compileWaiting([{ events }], { need: 'any' }, context);
  return {
    task: {
      ...heading,
      kind: 'listen',
      strategy,
      read: (envelope) => envelope,
      prompt: prompt && { task: prompt },
      timeout,
      export: results.export,
    },
    result: (events, scope) => payloads(events, scope)[0],
  };
}

/** Emits a trigger event, and takes the payload of the result event as its result. */
export const eventAction: ActionKind = (action, heading, context) => {
  const place = action.at('eventRef');
  const trigger = eitherField(place, 'produceEventRef', 'triggerEventRef');
  const result = eitherField(place, 'consumeEventRef', 'resultEventRef');
  if (!trigger.exists && !result.exists) {
    return place.error('structure', `${place.label} names no event`, "Add 'triggerEventRef'.");
  }
  if (trigger.exists && (!result.exists || place.at('invoke').text === 'async')) {
    return { task: compileEmit(heading, trigger, place, context), result: noResult };
  }
  const own = eitherField(place, 'consumeEventTimeout', 'resultEventTimeout');
  const timeout = compileTimeout('actionExecTimeout', context, own, action.at('timeout'));
  const prompt = trigger.ifPresent(() => compileEmit(added(action, 'trigger'), trigger, place, context));
  return awaitEvent(heading, resolveEvents([result], context), timeout, context, prompt);
};

export const publishAction: ActionKind = (action, heading, context) => ({
  task: compileEmit(heading, action.at('publish', 'event'), action.at('publish'), context),
  result: noResult,
});

export const subscribeAction: ActionKind = (action, heading, context) => {
  const timeout = compileTimeout('actionExecTimeout', context, action.at('subscribe', 'timeout'));
  return awaitEvent(heading, resolveEvents([action.at('subscribe', 'event')], context), timeout, context);
};
