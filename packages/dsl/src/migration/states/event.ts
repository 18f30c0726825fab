import type { Place } from '../../document/place.ts';
import { handlesTimeouts } from '../../v0/errors/handlers.ts';
import { resolveEvents } from '../../v0/events/filter.ts';
import { readFlag } from '../../v0/reading.ts';
import { actionStep, actionSteps } from '../actions/action.ts';
import { timeoutOf } from '../actions/operation.ts';
import type { Context } from '../context.ts';
import { keysOf } from '../expressions/analysis.ts';
import { piped, term, treeOf } from '../expressions/jq-text.ts';
import { nested } from '../merging.ts';
import { type Step, sequence } from '../step.ts';
import { isTarget } from '../survey.ts';
import { commonIntake, eventsOf, type Group, groupOf, groupTest, takingEvents, waiting } from '../waiting.ts';
import type { StateKind } from './kind.ts';

export const callback: StateKind = (state, context) => {
  const request = state.at('action').ifPresent((action) => actionStep(action, context));
  if (/"(?:call|run)":/.test(JSON.stringify(request ?? null))) {
    const message = 'The wait now begins when the action is done, so it can miss a reply that overtakes the response';
    const suggestion =
      "A reply is kept for it if it has millraceto or kogitoprocrefid, or meets a 'correlate' with an 'expect'.";
    context.findings.note(state.at('eventRef'), message, suggestion);
  }
  const wait = {
    name: state.at('eventRef').text ?? 'wait',
    groups: [groupOf(resolveEvents([state.at('eventRef')], context), state, context)],
    timeout: timeoutOf('eventTimeout', context, state.at('timeout')),
    patient: !handlesTimeouts(state, context),
  };
  return { steps: [...(request ? [request] : []), ...waiting(wait, context)] };
};

function groupsOf(state: Place, context: Context): Group[] {
  const entries = state.at('onEvents').items();
  return entries.map((entry) => groupOf(resolveEvents(entry.at('eventRefs').items(), context), entry, context));
}

export function needsAll(state: Place, context: Context): boolean {
  return readFlag(state.at('exclusive')) === false && eventsOf(groupsOf(state, context)).length > 1;
}

export function isRevisited({ source, startState }: Context): boolean {
  return isTarget(startState?.at('name').text ?? '', source);
}

/** A starting state that only takes its event in makes the first data itself, rather than stand idle. */
export function takesItself(state: Place, context: Context): boolean {
  const acts = state
    .at('onEvents')
    .items()
    .some((entry) => entry.at('actions').items().length > 0);
  return !acts && !isRevisited(context) && !state.at('onErrors').exists && startingData(state, context) !== undefined;
}

/** The jq that makes the first data from the list of starting events, if that takes no merge. */
export function startingData(state: Place, context: Context): string | undefined {
  const common = commonIntake(groupsOf(state, context));
  if (!common || needsAll(state, context) || state.at('stateDataFilter', 'input').exists) return undefined;
  const { intake, payload } = common;
  if (!intake) return '{}';
  const value = piped(piped('.[0]', payload), intake.select);
  if (intake.target !== undefined) {
    const keys = keysOf(treeOf(intake.target));
    return keys?.length ? nested(keys, value) : undefined;
  }
  if (value.includes('$')) return undefined;
  context.findings.note(
    state,
    "The starting event's data is the first data as it is, which assumes that it is an object",
  );
  return `${term(value)} // {}`;
}

export const event: StateKind = (state, context) => {
  const entries = state.at('onEvents').items();
  const groups = groupsOf(state, context);
  const all = needsAll(state, context);
  const starts = state.pointer === context.startState?.pointer;
  const waits = !starts || isRevisited(context);
  const timeout = timeoutOf('eventTimeout', context, state.at('timeout'));
  const patient = !handlesTimeouts(state, context);
  const mayMiss = waits && timeout !== undefined && patient;
  const chooses = (groups.length > 1 && !all) || mayMiss;
  const list = waits ? '$context.events' : '$workflow.input';

  const reactions = groups.flatMap((group, index): Step[] => {
    const entry = entries[index];
    const steps = entry ? actionSteps(entry, context) : [];
    if (!chooses || steps.length === 0) return steps;
    const name =
      steps.length === 1 ? steps[0]?.name : `on-${group.events.map((one) => one.at('name').text).join('-or-')}`;
    const when = all || groups.length === 1 ? `${list} != []` : groupTest(`${list}[0]`, group, groups, context);
    return [sequence({ name: name ?? '', when }, steps)];
  });
  const wait = (): Step[] =>
    waiting({ name: 'wait', groups, all, timeout, patient, tells: chooses && reactions.length > 0 }, context);
  if (!starts) return { steps: [...wait(), ...reactions] };

  if (takesItself(state, context)) return { steps: [{ name: 'take-event', value: startingData(state, context) }] };
  const taking =
    startingData(state, context) === undefined ? takingEvents('$workflow.input', groups, all, context) : [];
  if (!waits) return { steps: [...taking, ...reactions] };
  // The first time round, the events that started the instance are there already.
  context.memory.started = false;
  const again = sequence({ name: 'wait', when: '$context.started' }, wait());
  const remembers = { started: 'true', events: '$workflow.input' };
  const first = sequence({ name: 'take-starting-event', when: '$context.started | not', remembers }, taking);
  return { steps: [again, first, ...reactions] };
};
