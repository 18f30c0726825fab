import { getField, type Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import { orElse } from '../../formulas/failure.ts';
import type { CloudEvent, EventFilter, EventSelection, EventStrategy } from '../../program/events.ts';
import { type Context, onOtherData } from '../context.ts';
import { compileCondition, holdsExpression } from '../formulas/expression.ts';
import { compileCorrelation } from './correlation.ts';
import { compileAttributeMatcher, compileDataMatcher, isPattern } from './matcher.ts';

/** Binary data reads as its base64 text. */
export function payloadOf(event: CloudEvent): Json {
  return event.data ?? event.data_base64 ?? null;
}

const anyEvent: EventFilter = { matches: () => true, correlations: [] };

export function compileStrategy(place: Place, context: Context): EventStrategy {
  const selection = compileSelection(place, context);
  const until = place.at('until');
  if (!until.exists) return selection;
  if (!place.at('any').exists)
    until.error('structure', "Only 'any' can have an 'until'", "Use 'any', or remove it.", 'key');
  return {
    ...selection,
    until: compileUntil(until, context),
    endless: /^\s*(?:\$\{\s*false\s*\}|false)\s*$/.test(until.text ?? JSON.stringify(until.value)),
  };
}

function compileUntil(place: Place, context: Context): EventStrategy['until'] {
  if (place.tree?.fields) {
    const suggestion = 'Remove it: the first events that match end the listening.';
    const nested = place.at('until');
    if (nested.exists) nested.error('structure', "An 'until' cannot have an 'until' of its own", suggestion, 'key');
    return compileSelection(place, context);
  }
  const condition = compileCondition(place, onOtherData(context));
  const onOutputs = orElse<boolean | undefined>(condition, undefined);
  return { holds: (outputs, latest, scope) => onOutputs(outputs, scope) ?? condition(payloadOf(latest), scope) };
}

function compileSelection(place: Place, context: Context): EventSelection {
  const one = place.at('one');
  const listed = [...(one.exists ? [one] : []), ...place.at('any').items(), ...place.at('all').items()];
  const filters = listed.map((filter) => compileFilter(filter, context));
  return { need: place.at('all').exists ? 'all' : 'any', filters: filters.length > 0 ? filters : [anyEvent] };
}

function compileFilter(place: Place, context: Context): EventFilter {
  const attributes = place
    .at('with')
    .fields()
    .filter(({ key }) => key !== 'data')
    .map((attribute) => ({ name: attribute.key, matches: compileAttributeMatcher(attribute, context) }));
  const data = place.at('with', 'data').ifPresent((data) => compileDataMatcher(data, context));
  const type = place.at('with', 'type');
  return {
    type: holdsExpression(type, context) || isPattern(type.text ?? '') ? undefined : type.text,
    matches(event, input, scope) {
      for (const { name, matches } of attributes) {
        if (!matches(getField<Json>(event, name) ?? null, input, scope)) return false;
      }
      return data === undefined || data(payloadOf(event), input, scope);
    },
    correlations: place
      .at('correlate')
      .fields()
      .map((correlation) => compileCorrelation(correlation, context)),
  };
}
