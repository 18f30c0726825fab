import type { Place } from '../document/place.ts';
import { standardProblem } from '../program/problem.ts';
import { leadsOn } from '../v0/flow.ts';
import { readFlag, resolve, shortOrLong } from '../v0/reading.ts';
import { subflowOperation } from './actions/operation.ts';
import type { Context } from './context.ts';
import { emitting } from './events.ts';
import { enclosed, jqOf, term } from './expressions/jq-text.ts';
import { dataAt, templateAt } from './expressions/template.ts';
import { keepingData, type Step } from './step.ts';
import { hasCompensation } from './survey.ts';

/** The name of the function that undoes the states completed so far. */
export const compensate = 'compensate';

/** Undoes what has been done, if anything can be. */
export function compensating(context: Context): Step[] {
  const compensates = hasCompensation(context.source) && !context.region.compensates;
  return compensates ? [{ name: compensate, does: { call: compensate } }] : [];
}

/** Puts steps on the way to `then`, and gives the name of the first. */
export function through(steps: readonly Step[], then: string, { names, passages }: Context): string {
  const named = steps.map((step) => ({ ...step, name: names.fresh(step.name) }));
  passages.push(...named.map((step, at) => (at === named.length - 1 && !step.does?.raise ? { ...step, then } : step)));
  return named[0]?.name ?? then;
}

/** The `then` for the `transition` or the `end` of a state, a condition or a handler. */
export function flowOf(owner: Place, context: Context): string {
  const [transition, end] = [owner.at('transition'), owner.at('end')];
  const last = context.region.compensates ? 'exit' : 'end';
  if (transition.exists) {
    const state = resolve(shortOrLong(transition, 'nextState'), context.definition.at('states'), 'state');
    return through(passage(transition, context), context.stateNames.get(state?.pointer ?? '') ?? last, context);
  }
  if (context.region.compensates || !leadsOn(owner)) return last;
  if (!readFlag(end.at('terminate')) && readFlag(context.definition.at('keepActive'))) {
    const suggestion = "Go back to a 'listen' with 'then', for as long as events should be taken.";
    context.findings.unsupported(end, "DSL 1.0 has no 'keepActive', so the instance ends here", suggestion);
  }
  return through([...verdict(owner, context), ...passage(end, context)], last, context);
}

function passage(place: Place, context: Context): Step[] {
  const emits = place
    .at('produceEvents')
    .items()
    .map((produced) => {
      const reference = produced.at('eventRef');
      return keepingData(emitting(`emit-${reference.text}`, reference, produced, context));
    });
  const continuation = place.at('continueAs').ifPresent((next) => continuing(next, context));
  return [
    ...(readFlag(place.at('compensate')) ? compensating(context) : []),
    ...emits,
    ...(continuation ? [continuation] : []),
  ];
}

function continuing(place: Place, context: Context): Step {
  const message = "DSL 1.0 has no 'continueAs', so the next run is a subflow, and this instance lasts until that ends";
  context.findings.unsupported(place, message, "Subflows nest only so deep. For an endless chain, add 'await: false'.");
  const { step } = subflowOperation(place, 'continue-as', true, context);
  return { ...step, input: place.at('data').ifPresent((data) => jqOf(dataAt(data, context))) };
}

/** Under SonataFlow, an ending state fails the instance if its `metadata.errorMessage` gives any text. */
function verdict(state: Place, context: Context): Step[] {
  const place = state.at('metadata', 'errorMessage');
  if (context.profile === 'spec' || !place.exists || state.parent?.key !== 'states') return [];
  const message = jqOf(templateAt(place, context));
  const error = { ...standardProblem('validation', ''), detail: enclosed(message) };
  const when = `${term(message)} | type == "string" and test("\\\\S")`;
  return [{ name: 'check-error-message', steps: [{ name: 'fail', when, does: { raise: { error } } }] }];
}
