import { isObject, type Json, type JsonObject } from '#expressions';
import type { Place } from '../document/place.ts';
import { findExtension } from '../v0/documents.ts';
import { bindingAttributes, startingEvents } from '../v0/events/filter.ts';
import { statesWorkflowModel } from '../v0/model/workflow.ts';
import { eitherField, readFlag, shortOrLong } from '../v0/reading.ts';
import { findDeadline, findTimeout, withTimeouts } from '../v0/timeouts.ts';
import { type Context, whole } from './context.ts';
import { startFilter } from './events.ts';
import { enclosed } from './expressions/jq-text.ts';
import { durationAt } from './expressions/template.ts';
import { documentUri, semanticVersion, workflowName } from './naming.ts';
import { isRevisited, needsAll, startingData, takesItself } from './states/event.ts';
import { given } from './step.ts';
import { strategyOf } from './waiting.ts';

export const currentVersion = '1.0.3';

/** Top-level fields that the language does not know are kept as metadata. */
export function documentOf(context: Context): JsonObject {
  const { definition, workflow, findings, source } = context;
  const [name, version] = [workflowName(workflow.name), semanticVersion(workflow.version)];
  const named = ['id', 'name', 'key'].map((key) => definition.at(key)).find(({ text }) => text) ?? definition;
  if (name !== workflow.name)
    findings.note(named, `The workflow is now named '${name}', as DSL 1.0 allows no other characters`);
  if (version !== workflow.version)
    findings.note(definition.at('version'), `The version is now ${version}, a semantic version`);

  const foreign = Object.keys(isObject(source) ? source : {}).filter(
    (key) => !Object.hasOwn(statesWorkflowModel.shape, key),
  );
  for (const key of foreign)
    findings.note(definition.at(key), `The unknown field '${key}' is kept under document.metadata`);
  const carried = [...foreign, 'key', 'annotations'].flatMap(
    (key) => definition.at(key).ifPresent((place) => [[key, whole(place, context)]]) ?? [],
  );
  const own = whole(definition.at('metadata'), context);
  const timezone = definition.at('start', 'schedule', 'timezone').text;
  const title = definition.at('name').text;
  return given({
    dsl: currentVersion,
    namespace: workflow.namespace,
    name,
    version,
    title: title === name ? undefined : title,
    summary: definition.at('description').text,
    metadata: { ...(isObject(own) && own), ...Object.fromEntries(carried), ...given({ timezone }) },
  });
}

function schemaAt(place: Place, context: Context): Json | undefined {
  if (!place.exists) return undefined;
  const schema = shortOrLong(place, 'schema');
  const content = whole(schema, context);
  if (readFlag(place.at('failOnValidationErrors')) === false) {
    return context.findings.note(place, 'This schema never fails an instance, so it is left out');
  }
  const format = isObject(content) && content.$schema ? undefined : 'json:7';
  const source: JsonObject =
    schema.text === undefined ? { document: content } : { resource: { endpoint: documentUri(schema.text) } };
  return { ...given({ format }), ...source };
}

export function inputOf(context: Context): JsonObject {
  const { definition, startState, findings } = context;
  const place = definition.at('dataInputSchema');
  const schema = schemaAt(place, context);
  if (startState?.at('type').text !== 'event') return given({ schema });
  if (schema)
    findings.note(place, 'The events that start this workflow were never checked by this schema, so it is left out');
  if (takesItself(startState, context)) return {};
  return { from: enclosed(startingData(startState, context) ?? '{}') };
}

export function outputOf(context: Context): JsonObject {
  const { definition, findings } = context;
  for (const extension of definition.at('extensions').items()) {
    const { text: id = '' } = eitherField(extension, 'extensionId', 'extensionid');
    whole(extension, context);
    if (!/^workflow-(?:output-schema|uri-definitions)$/.test(id)) {
      findings.unsupported(extension, `DSL 1.0 has no equivalent of the extension '${id}', so it is left out`);
    }
  }
  const extended = findExtension(definition, 'workflow-output-schema')?.at('outputSchema');
  return given({ schema: schemaAt(extended ?? definition.at('dataOutputSchema'), context) });
}

export function deadlineOf(context: Context): Json | undefined {
  const { findings, profile } = context;
  const place = findDeadline(context);
  if (!place) return undefined;
  if (place.at('runBefore').exists) {
    const suggestion = "Put the other tasks in a 'try' with this timeout, and that state in its 'catch'.";
    findings.unsupported(
      place.at('runBefore'),
      "A workflow's timeout now faults it, and runs no state first",
      suggestion,
    );
  } else if (profile === 'sonataflow')
    findings.differs(place, 'The instance now faults at its timeout, instead of being aborted');
  if (readFlag(place.at('interrupt')) === false) {
    findings.unsupported(place.at('interrupt'), "A workflow's timeout now interrupts whatever is running");
  }
  return { after: durationAt(shortOrLong(place, 'duration'), context) };
}

export function scheduleOf(context: Context): JsonObject {
  const { definition, findings, startState } = context;
  const place = definition.at('start', 'schedule');
  const cron = shortOrLong(place.at('cron'), 'expression').text;
  const parts = shortOrLong(place, 'interval').text?.trim().split('/') ?? [];
  if (parts.length > 2 || place.at('cron', 'validUntil').exists) {
    findings.unsupported(place, 'A schedule has no first or last time in DSL 1.0, so this one always applies');
  }
  if (startState?.at('type').text === 'event') return { on: triggerOf(startState, context) };
  return given({ cron, every: cron ? undefined : parts.find((part) => /^P/i.test(part))?.toUpperCase() });
}

function triggerOf(state: Place, context: Context): JsonObject {
  const { findings, profile } = context;
  const events = startingEvents(context);
  const all = needsAll(state, context);
  findings.note(
    state,
    'Only events start this workflow now. A request that starts it must give a list of them as its input',
  );
  if (
    all &&
    profile === 'spec' &&
    (state.at('timeout').exists || findTimeout('eventTimeout', withTimeouts(state, context)))
  ) {
    findings.unsupported(state, 'The events that start an instance together no longer have to come within the timeout');
  }
  const correlates = events.some((event) => bindingAttributes(event, context).length > 0);
  if (isRevisited(context) && (correlates || profile === 'sonataflow')) {
    findings.differs(state, 'Each starting event now begins an instance, even one that a live instance is waiting for');
  } else if (correlates && profile === 'sonataflow') {
    findings.note(state, 'A starting event that repeats the correlation of a live instance now begins another');
  }
  return strategyOf(
    events.map((event) => startFilter(event, all, context)),
    all,
  );
}
