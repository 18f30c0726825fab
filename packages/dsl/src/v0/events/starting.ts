import { asText, isObject, type Json } from '#expressions';
import { convertConstant } from '../../formulas/conversion.ts';
import type { CloudEvent, EventFilter, Routing } from '../../program/events.ts';
import type { Schedule } from '../../program/program.ts';
import type { Context } from '../context.ts';
import { toDuration } from '../expressions/quantities.ts';
import { readFlag } from '../reading.ts';
import { findTimeout, withTimeouts } from '../timeouts.ts';
import {
  attributeOf,
  bindingAttributes,
  businessKeyOf,
  compileKindTest,
  compileStartFilter,
  startingEvents,
} from './filter.ts';

function isEvent(value: Json): value is CloudEvent {
  return isObject(value) && ['specversion', 'id', 'source', 'type'].every((name) => typeof value[name] === 'string');
}

/** The events in a list of them, such as the input of an instance that events started. */
export function eventsIn(value: Json | undefined): CloudEvent[] {
  return Array.isArray(value) && value.every(isEvent) ? value : [];
}

/** How events start the workflow, if it begins with an event state. `isOpen` says whether they may at a given time. */
export function compileTrigger(
  context: Context,
  isOpen: (time: number) => boolean,
): Pick<Schedule, 'on' | 'within'> | undefined {
  const { startState } = context;
  const events = startingEvents(context);
  if (!startState || events.length === 0) return undefined;
  const gathers = events.length > 1 && readFlag(startState.at('exclusive')) === false;
  const filters = events.map((event): EventFilter => {
    const filter = compileStartFilter(event, gathers, context);
    return {
      ...filter,
      matches: (candidate, input, scope) => isOpen(scope.now) && filter.matches(candidate, input, scope),
    };
  });
  const older = startState.at('timeout');
  const timeout = older.exists ? older : findTimeout('eventTimeout', withTimeouts(startState, context));
  const within = gathers && timeout && context.profile === 'spec' ? convertConstant(timeout, toDuration) : undefined;
  return { on: { need: gathers ? 'all' : 'any', filters }, within: within?.value };
}

/**
 * Under SonataFlow, events always look for their instance first. Under the specification they do so only if a live
 * instance can wait for a starting event again: otherwise it would swallow an event that nothing ever consumes.
 */
export function compileRouting(context: Context): Routing | undefined {
  const { consumed, awaitedAgain, startState, profile } = context;
  const starters = startingEvents(context);
  const returns = [startState, ...starters].some((place) => place && awaitedAgain.has(place.pointer));
  const correlated = starters.some((event) => bindingAttributes(event, context).length > 0);
  if (profile === 'spec' ? !(returns && correlated) : consumed.size === 0) return undefined;

  const events = [...consumed.values()].map((event) => ({
    type: event.at('type').text ?? '',
    isOfKind: compileKindTest(event, context),
    names: bindingAttributes(event, context).sort(),
  }));
  return {
    types: new Set(events.map(({ type }) => type)),
    businessKeyOf: profile === 'sonataflow' ? businessKeyOf : undefined,
    correlationOf(event) {
      const { names = [] } = events.find(({ isOfKind }) => isOfKind(event)) ?? {};
      if (names.length === 0 || names.some((name) => attributeOf(event, name) === null)) return undefined;
      return JSON.stringify(names.map((name) => [name, asText(attributeOf(event, name))]));
    },
  };
}
