import type { Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import { resolveEvents } from '../../v0/events/filter.ts';
import { eitherField, readVersion, shortOrLong } from '../../v0/reading.ts';
import { findTimeout } from '../../v0/timeouts.ts';
import type { Context } from '../context.ts';
import { emitting, keptAttributes, waitFilter } from '../events.ts';
import { durationAt } from '../expressions/template.ts';
import type { Outcome } from '../merging.ts';
import { semanticVersion, workflowName } from '../naming.ts';
import { given, keepingData, type Step } from '../step.ts';
import { payloadOf, strategyOf } from '../waiting.ts';

/** What an action does, apart from its filters, condition, sleep and retries. */
export interface Operation {
  /** Its input is the state data that the action may see. */
  readonly step: Step;
  /** Absent if it has no result. */
  readonly outcome?: Outcome;
  /** Its output is its input. */
  readonly passes?: boolean;
}

/** The timeout that applies here. `own` are fields that override it. */
export function timeoutOf(
  name: Parameters<typeof findTimeout>[0],
  context: Context,
  ...own: Place[]
): Json | undefined {
  const inherited = findTimeout(name, context);
  const place = own.find(({ exists }) => exists) ?? inherited;
  return place && durationAt(place, context);
}

/** Runs the workflow that `reference` names: by itself, or in its `workflowId` and `version`. */
export function subflowOperation(reference: Place, name: string, awaits: boolean, context: Context): Operation {
  const id = shortOrLong(reference, 'workflowId').text ?? '';
  const [, namespace = context.workflow.namespace, written = id] = /^([^/]+)\/(.+)$/.exec(id) ?? [];
  const wanted = readVersion(reference.at('version'));
  const workflow = { namespace, name: workflowName(written), version: wanted ? semanticVersion(wanted) : 'latest' };
  if (workflow.name !== written || (wanted && workflow.version !== wanted)) {
    context.findings.note(
      reference,
      `This runs ${workflow.name} ${workflow.version}, as it is named once it is migrated too`,
    );
  }
  if (context.iteration) context.iteration.readsData = true;
  const step = { name, does: { run: given({ workflow, await: awaits ? undefined : false }) } };
  return awaits ? { step, outcome: { value: '.' } } : { step, passes: true };
}

export function subflowAction(action: Place, name: string, context: Context): Operation {
  const reference = action.at('subFlowRef');
  const awaits = reference.at('invoke').text !== 'async';
  if (reference.at('onParentComplete').text !== 'continue' && !awaits) {
    context.findings.differs(reference, 'A subflow that is not awaited now goes on after this workflow ends');
  }
  return subflowOperation(reference, name, awaits, context);
}

function awaiting(reference: Place, name: string, timeout: Json | undefined, context: Context): Operation {
  const events = resolveEvents([reference], context);
  if (events.some((event) => keptAttributes(event, context).length > 0)) {
    context.findings.differs(reference, 'This event no longer binds its correlation attributes for those that follow');
  }
  const read = events.some((event) => payloadOf(event) === '.') ? 'envelope' : undefined;
  const to = strategyOf(
    events.map((event) => waitFilter(event, context)),
    false,
  );
  return { step: { name, does: { listen: given({ to, read }) }, timeout }, outcome: { value: '.[0]' } };
}

export function eventAction(action: Place, name: string, context: Context): Operation {
  const place = action.at('eventRef');
  const trigger = eitherField(place, 'produceEventRef', 'triggerEventRef');
  const result = eitherField(place, 'consumeEventRef', 'resultEventRef');
  const isAsync = place.at('invoke').text === 'async';
  if (trigger.exists && (!result.exists || isAsync)) return { step: emitting(name, trigger, place, context) };
  const own = eitherField(place, 'consumeEventTimeout', 'resultEventTimeout');
  const timeout = timeoutOf('actionExecTimeout', context, own, action.at('timeout'));
  if (!trigger.exists) return awaiting(result, name, timeout, context);
  const request = keepingData(emitting(trigger.text ?? '', trigger, place, context));
  const { step: reply, outcome } = awaiting(result, result.text ?? '', undefined, context);
  return { step: { name, steps: [request, reply], timeout }, outcome };
}

export function publishAction(action: Place, name: string, context: Context): Operation {
  return { step: emitting(name, action.at('publish', 'event'), action.at('publish'), context) };
}

export function subscribeAction(action: Place, name: string, context: Context): Operation {
  const timeout = timeoutOf('actionExecTimeout', context, action.at('subscribe', 'timeout'));
  return awaiting(action.at('subscribe', 'event'), name, timeout, context);
}
