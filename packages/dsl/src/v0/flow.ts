import type { Place } from '../document/place.ts';
import { readInstance } from '../program/instance.ts';
import { standardProblem } from '../program/problem.ts';
import { type Flow, implicitId, type Task } from '../program/task.ts';
import { compensationId } from './compensation.ts';
import type { Context } from './context.ts';
import { sequenceOf } from './data/carrier.ts';
import { compileEmit } from './events/producing.ts';
import { compileDuration } from './expressions/quantities.ts';
import { compileData, compileTemplate } from './expressions/template.ts';
import { recallObject } from './memory.ts';
import { added, written } from './naming.ts';
import { readFlag, readVersion, resolve, shortOrLong } from './reading.ts';

/** The task in which an instance rests for good, under `keepActive`. */
export const restingId = implicitId('', 'resting');

export function isForCompensation(state: Place): boolean {
  return readFlag(state.at('usedForCompensation')) === true;
}

export function leadsOn(owner: Place): boolean {
  const end = owner.at('end');
  return owner.at('transition').exists || (end.exists && readFlag(end) !== false);
}

/** Where the `transition` or the `end` of a state, a condition or a handler leads. */
export function compileFlow(owner: Place, outer: Context): Flow {
  const context: Context = { ...outer, item: undefined };
  const { region } = context;
  const transition = owner.at('transition');
  const end = owner.at('end');
  if (transition.exists) {
    if (end.exists && readFlag(end) !== false) {
      const message = `${owner.label} has both 'transition' and 'end'`;
      if (context.profile === 'spec') end.error('structure', message, 'Keep only one.', 'key');
      else end.warn(message, "The transition is taken. Remove 'end'.", 'key');
    }
    return through(transition, compileJump(shortOrLong(transition, 'nextState'), context), context);
  }
  if (region.compensates) return region.end;
  if (!leadsOn(owner)) {
    owner.error('structure', `${owner.label} leads nowhere`, "Add a 'transition', or 'end: true'.");
    return region.end;
  }
  const lingers = readFlag(context.definition.at('keepActive')) && !readFlag(end.at('terminate'));
  return through(end, lingers ? lingering(context) : region.end, context);
}

/** The id of the state that a place names. */
export function compileJump(reference: Place, context: Context): Flow {
  const state = resolve(reference, context.definition.at('states'), 'state');
  if (!state) return context.region.end;
  if (isForCompensation(state) !== context.region.compensates) {
    const [message, suggestion] = context.region.compensates
      ? ['is not used for compensation, and so cannot follow one that is', "Give it 'usedForCompensation: true'."]
      : ['is used for compensation, and so cannot be part of the main flow', "Name it in 'compensatedBy' only."];
    reference.error('reference', `The state '${reference.text}' ${message}`, suggestion);
  }
  if (state.pointer === context.startState?.pointer) context.awaitedAgain.add(state.pointer);
  return state.pointer;
}

/** An instance that is kept active goes on taking the events that start it. */
function lingering({ startState, awaitedAgain }: Context): Flow {
  if (startState?.at('type').text !== 'event') return restingId;
  awaitedAgain.add(startState.pointer);
  return startState.pointer;
}

/** Puts compensation, events and a continuation, in that order, on the way to `then`. */
function through(passage: Place, then: Flow, context: Context): Flow {
  const { region } = context;
  const prefix = region.compensates ? 'undoing-' : '';
  const steps: Task[] = [];
  if (readFlag(passage.at('compensate')) && !region.compensates) {
    steps.push({ ...added(passage, 'compensate'), kind: 'invoke', target: compensationId });
  }
  for (const produced of passage.at('produceEvents').items()) {
    const heading = added(produced, `${prefix}emit`);
    steps.push(compileEmit(heading, produced.at('eventRef'), produced, context));
  }
  if (passage.at('continueAs').exists) steps.push(compileContinuation(passage, context));
  if (steps.length === 0) return then;
  const heading = added(passage, `${prefix}passage`);
  region.passages.set(heading.id, { ...sequenceOf(heading, steps, context), then });
  return heading.id;
}

function compileContinuation(end: Place, context: Context): Task {
  const place = end.at('continueAs');
  if (readFlag(end.at('terminate')) === false) {
    end.at('terminate').warn("'continueAs' always ends the current run", "Remove 'terminate'.");
  }
  const timeout = place.at('workflowExecTimeout');
  for (const ignored of [timeout.at('interrupt'), timeout.at('runBefore')].filter(({ exists }) => exists)) {
    ignored.warn(`${ignored.label} is ignored here`, 'Set it in the workflow that continues.', 'key');
  }
  if (context.startState) context.awaitedAgain.add(context.startState.pointer);
  const name = shortOrLong(place, 'workflowId').text ?? '';
  return {
    ...written(place),
    kind: 'continue',
    workflow: { namespace: context.workflow.namespace, name, version: readVersion(place.at('version')) },
    arguments: place.at('data').ifPresent((data) => compileData(data, context)),
    baggage: (_, scope) => ({ ...readInstance(scope)?.baggage, correlation: recallObject(scope, 'correlation') }),
    deadline: timeout.ifPresent((own) => compileDuration(shortOrLong(own, 'duration'), context)),
  };
}

/** Under SonataFlow, an ending state fails the instance if its `metadata.errorMessage` gives any text. */
export function guardEnd(state: Place, then: Flow, context: Context): Flow {
  const place = state.at('metadata', 'errorMessage');
  const ends = state.at('end').exists && !state.at('transition').exists;
  if (context.profile !== 'sonataflow' || !place.exists || !ends) return then;
  const message = compileTemplate(place, context);
  const heading = added(state, 'verdict');
  const raise: Task = {
    ...added(state, 'error-message'),
    kind: 'raise',
    condition: (data, scope) => {
      const text = message(data, scope);
      return typeof text === 'string' && text.trim() !== '';
    },
    error: (data, scope) => standardProblem('validation', String(message(data, scope))),
  };
  context.region.passages.set(heading.id, { ...sequenceOf(heading, [raise], context), then });
  return heading.id;
}
