import { asText, getField, isObject, type Json, type Scope } from '#expressions';
import type { Place } from '../../document/place.ts';
import type { CloudEvent, Correlation, EventFilter } from '../../program/events.ts';
import { readInstance } from '../../program/instance.ts';
import type { Context } from '../context.ts';
import { compileTemplate } from '../expressions/template.ts';
import { recallObject } from '../memory.ts';
import { resolve } from '../reading.ts';

export function resolveEvent(reference: Place, { definition }: Context): Place | undefined {
  return resolve(reference, definition.at('events'), 'event');
}

export function resolveEvents(references: readonly Place[], context: Context): Place[] {
  return references.flatMap((reference) => resolveEvent(reference, context) ?? []);
}

/** The event definitions that start the workflow. */
export function startingEvents(context: Context): Place[] {
  const { startState } = context;
  const groups = startState?.at('type').text === 'event' ? startState.at('onEvents').items() : [];
  const events = groups.flatMap((group) => resolveEvents(group.at('eventRefs').items(), context));
  return [...new Map(events.map((event) => [event.pointer, event])).values()];
}

/** CloudEvents spells attributes in lower case, and many definitions do not. */
function attributeName(rule: Place): string {
  return (rule.at('contextAttributeName').text ?? '').toLowerCase();
}

/** SonataFlow reads no `contextAttributeValue`. */
function isFixed(rule: Place, { profile }: Context): boolean {
  return profile === 'spec' && rule.at('contextAttributeValue').exists;
}

/** The attributes whose values an event of this definition binds for its instance. */
export function bindingAttributes(event: Place, context: Context): string[] {
  const rules = event.at('correlation').items();
  return rules.filter((rule) => !isFixed(rule, context)).map(attributeName);
}

/** Whether every event that starts the workflow binds this attribute. */
export function isBoundAtStart(name: string, context: Context): boolean {
  const starters = startingEvents(context);
  return starters.length > 0 && starters.every((starter) => bindingAttributes(starter, context).includes(name));
}

export function attributeOf(event: Readonly<Record<string, Json>>, name: string): Json {
  return getField(event, name) ?? null;
}

function byAttribute(name: string): Correlation {
  return { name, from: (event) => (isObject(event) ? attributeOf(event, name) : null), extractor: `attribute:${name}` };
}

export function businessKeyOf({ kogitobusinesskey: key }: CloudEvent): string | undefined {
  return key === undefined || key === null || key === '' ? undefined : asText(key);
}

function isOwn({ id }: CloudEvent, scope: Scope): boolean {
  return id.startsWith(`${readInstance(scope)?.id}.`);
}

function isAddressed(event: CloudEvent): boolean {
  return Boolean(event.kogitoprocrefid || event.millraceto);
}

/** Tests an event's type and source. In a source, a `+` between slashes stands for any one segment. */
export function compileKindTest(event: Place, { profile }: Context): (event: CloudEvent) => boolean {
  const type = event.at('type').text;
  const source = profile === 'spec' ? event.at('source').text : undefined;
  if (!source) return (candidate) => candidate.type === type;
  const wanted = source.split('/');
  return (candidate) => {
    const segments = candidate.type === type ? candidate.source.split('/') : [];
    return (
      segments.length === wanted.length && wanted.every((segment, at) => segment === '+' || segment === segments[at])
    );
  };
}

/** All that an event must satisfy whichever instance it is for: its kind, and the values that the definition fixes. */
function compileMatches(event: Place, context: Context): { matches: EventFilter['matches']; fixed: Correlation[] } {
  const isOfKind = compileKindTest(event, context);
  const rules = event.at('correlation').items();
  const fixed = rules
    .filter((rule) => isFixed(rule, context))
    .map((rule) => ({
      ...byAttribute(attributeName(rule)),
      expect: compileTemplate(rule.at('contextAttributeValue'), context),
    }));
  return {
    fixed,
    matches: (candidate, input, scope) =>
      isOfKind(candidate) &&
      fixed.every(({ name, expect }) => asText(attributeOf(candidate, name)) === asText(expect(input, scope))),
  };
}

/** The filter by which events start an instance. Those that must come together agree on their attributes. */
export function compileStartFilter(event: Place, gathers: boolean, context: Context): EventFilter {
  const correlates = gathers || context.profile === 'spec';
  return {
    type: event.at('type').text,
    matches: compileMatches(event, context).matches,
    correlations: correlates ? bindingAttributes(event, context).map(byAttribute) : [],
  };
}

/** The filter by which an instance waits. `starts` says that it is the starting state that does. */
export function compileWaitFilter(event: Place, starts: boolean, context: Context): EventFilter {
  context.consumed.set(event.pointer, event);
  const type = event.at('type').text;
  const { matches: fits, fixed } = compileMatches(event, context);
  // Where a request and its reply have one type, an instance must not take its own request for the reply.
  const twins = context.definition
    .at('events')
    .items()
    .filter((other) => other.at('type').text === type);
  const matches: EventFilter['matches'] =
    twins.length > 1 ? (candidate, input, scope) => !isOwn(candidate, scope) && fits(candidate, input, scope) : fits;
  const bound = bindingAttributes(event, context).map(
    (name): Correlation => ({
      ...byAttribute(name),
      expect: (_, scope) => attributeOf(recallObject(scope, 'correlation'), name),
      open: starts || !isBoundAtStart(name, context),
    }),
  );
  if (context.profile === 'spec') return { type, matches, correlations: [...fixed, ...bound] };

  const correlations = bound.filter(({ name }) => isBoundAtStart(name, context));
  return {
    type,
    correlations,
    excuses: (candidate) => isAddressed(candidate) || businessKeyOf(candidate) !== undefined,
    matches(candidate, input, scope) {
      const key = businessKeyOf(candidate);
      const correlated =
        correlations.length > 0 && correlations.every(({ name }) => attributeOf(candidate, name) !== null);
      const mayBeMine =
        key === undefined || correlated || isAddressed(candidate) || key === readInstance(scope)?.businessKey;
      return mayBeMine && matches(candidate, input, scope);
    },
  };
}
