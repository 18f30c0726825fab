import type { Json, JsonObject } from '#expressions';
import type { Place } from '../document/place.ts';
import { bindingAttributes, isBoundAtStart, resolveEvent, startingEvents } from '../v0/events/filter.ts';
import { type Context, placeholder } from './context.ts';
import { enclosed, joined, jqOf, literal, pathOf, uriOrExpression } from './expressions/jq-text.ts';
import { dataAt, templateAt } from './expressions/template.ts';
import { given, type Step } from './step.ts';
import { eventUses, loops, produces } from './survey.ts';

const escaped = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** SonataFlow reads no `source`. */
function sourceOf(event: Place, { profile }: Context): string | undefined {
  const source = event.at('source').text;
  return profile === 'spec' && source ? source : undefined;
}

/** A test of a source in which `+` stands for any one segment, if it has one. */
function wildcardTest(source: string): string | undefined {
  const segments = source.split('/');
  const pattern = segments.map((segment) => (segment === '+' ? '[^/]*' : escaped(segment))).join('/');
  return segments.includes('+') ? `test(${JSON.stringify(`^${pattern}$`)})` : undefined;
}

/** Where the value of a correlation attribute is, once an event has bound it. */
function boundValue(name: string, context: Context): string {
  if (isBoundAtStart(name, context)) return pathOf([name], '$workflow.input[0]');
  context.memory.correlation = {};
  return pathOf([name], '$context.correlation');
}

/** The attributes that an event of this definition binds while the instance runs. */
function lateAttributes(event: Place, context: Context): string[] {
  const names = context.profile === 'spec' ? bindingAttributes(event, context) : [];
  return names.filter((name) => !isBoundAtStart(name, context));
}

/** Those of them that must be kept in `$context`: all, unless this is the only event that an instance ever meets. */
export function keptAttributes(event: Place, context: Context): string[] {
  const meetsOne = eventUses(context.source) === 1 && !loops(context.source);
  return meetsOne ? [] : lateAttributes(event, context);
}

function fixedAttributes(event: Place, context: Context): [string, Json][] {
  const rules = event.at('correlation').items();
  return rules.flatMap((rule): [string, Json][] => {
    const [name, value] = [rule.at('contextAttributeName').text ?? '', rule.at('contextAttributeValue')];
    return value.exists && context.profile === 'spec' ? [[name.toLowerCase(), templateAt(value, context)]] : [];
  });
}

function kindFilter(event: Place, context: Context): JsonObject {
  const type = event.at('type').text ?? '';
  const source = sourceOf(event, context);
  const wildcard = source && wildcardTest(source);
  return given({
    type: escaped(type.replaceAll('.', '')) === type.replaceAll('.', '') ? type : escaped(type),
    source: wildcard ? enclosed(wildcard) : source && uriOrExpression(source),
  });
}

function correlation(name: string, expected?: Json): [string, Json] {
  const expect = expected === undefined || typeof expected === 'string' ? expected : JSON.stringify(expected);
  return [name, given({ from: enclosed(pathOf([name])), expect })];
}

/** The filter by which events start an instance. */
export function startFilter(event: Place, gathers: boolean, context: Context): JsonObject {
  const names = gathers || context.profile === 'spec' ? bindingAttributes(event, context) : [];
  const fixed = fixedAttributes(event, context).map(([name, value]) => correlation(name, value));
  const correlate = Object.fromEntries([...fixed, ...names.map((name) => correlation(name))]);
  return given({ with: kindFilter(event, context), correlate });
}

/** The filter by which an instance waits. */
export function waitFilter(event: Place, context: Context): JsonObject {
  const attributes = kindFilter(event, context);
  for (const name of keptAttributes(event, context)) {
    attributes[name] = enclosed(`${boundValue(name, context)} // true`);
  }
  // Where a request and its reply have one type, an instance must not take its own request for the reply.
  const types = context.definition
    .at('events')
    .items()
    .map((other) => other.at('type').text);
  const hasTwin = types.filter((type) => type === event.at('type').text).length > 1;
  if (hasTwin && produces(context.source)) {
    attributes.millracefrom = enclosed('. != $workflow.id');
  }
  const bound = bindingAttributes(event, context).filter((name) => isBoundAtStart(name, context));
  const correlate = Object.fromEntries([
    ...fixedAttributes(event, context).map(([name, value]) => correlation(name, value)),
    ...lateAttributes(event, context).map((name) => correlation(name)),
    ...bound.map((name) => correlation(name, enclosed(boundValue(name, context)))),
  ]);
  if (context.profile === 'sonataflow') {
    context.findings.noteOnce(
      event,
      "An event's kogitobusinesskey no longer picks its instance; kogitoprocrefid still does",
    );
  }
  return given({ with: attributes, correlate });
}

/** jq that holds if an envelope is of this definition, and not of one of its `rivals`. */
export function eventTest(envelope: string, event: Place, rivals: readonly Place[], context: Context): string {
  const type = event.at('type').text;
  const tests = [`${envelope}.type == ${JSON.stringify(type)}`];
  if (rivals.filter((rival) => rival.at('type').text === type).length > 1) {
    const source = sourceOf(event, context);
    const wildcard = source && wildcardTest(source);
    if (source)
      tests.push(wildcard ? `${envelope}.source | ${wildcard}` : `${envelope}.source == ${JSON.stringify(source)}`);
    for (const [name, value] of fixedAttributes(event, context)) {
      tests.push(`(${pathOf([name], envelope)} | tostring) == (${jqOf(value)} | tostring)`);
    }
  }
  return joined('and', tests);
}

/** What SonataFlow says of an instance, as extensions of its events and headers of its calls. */
export function kogitoAttributes(place: Place, { profile, workflow, findings }: Context): JsonObject {
  if (profile === 'spec') return {};
  findings.noteOnce(
    place,
    'The kogito attributes for a business key, a parent instance or a reference are no longer sent',
  );
  return {
    kogitoprocinstanceid: enclosed('$workflow.id'),
    kogitoprocid: literal(workflow.name),
    kogitoprocversion: workflow.version,
    kogitoprocist: 'Active',
    kogitoproctype: 'SW',
  };
}

/** Emits the event that `reference` names, with the `data` and `contextAttributes` of `details`. It outputs the event. */
export function emitting(name: string, reference: Place, details: Place, context: Context): Step {
  const event = resolveEvent(reference, context);
  if (!event) return placeholder(name, details, context);
  const { profile, workflow, definition } = context;
  const id = encodeURIComponent(workflow.name);
  const own = event.at('source').text;
  const source = profile === 'spec' ? own || `/workflows/${workflow.namespace}/${id}` : `/process/${id}`;
  const binders = profile === 'spec' ? definition.at('events').items() : startingEvents(context);
  const correlated = binders.flatMap((binder) => bindingAttributes(binder, context));
  const attributes = details.at('contextAttributes').fields();
  if (context.iteration && !details.at('data').exists) context.iteration.readsData = true;
  const properties = {
    type: literal(event.at('type').value),
    source: uriOrExpression(source),
    datacontenttype: 'application/json',
    ...kogitoAttributes(reference, context),
    ...Object.fromEntries(correlated.map((attribute) => [attribute, enclosed(boundValue(attribute, context))])),
    ...Object.fromEntries(attributes.map((field) => [field.key.toLowerCase(), templateAt(field, context)])),
    data: details.at('data').exists ? dataAt(details.at('data'), context) : enclosed('.'),
  };
  return { name, does: { emit: { event: { with: properties } } } };
}
