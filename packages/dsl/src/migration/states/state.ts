import { getField, isObject } from '#expressions';
import type { Place } from '../../document/place.ts';
import { leadsOn } from '../../v0/flow.ts';
import { readField, resolve } from '../../v0/reading.ts';
import { findTimeout, withTimeouts } from '../../v0/timeouts.ts';
import { trying } from '../actions/action.ts';
import { type Context, type Handler, placeholder, whole } from '../context.ts';
import { anyOf, except, handlersAt, raising } from '../errors.ts';
import { stateFilterAt } from '../expressions/expression.ts';
import { durationAt } from '../expressions/template.ts';
import { compensating, flowOf, through } from '../flow.ts';
import { retryAt } from '../retries.ts';
import { given, remembering, type Step, sequence } from '../step.ts';
import { callback, event } from './event.ts';
import { foreach } from './foreach.ts';
import { type Case, type StateKind, switching } from './kind.ts';
import { inject, operation, parallel, sleep, subflow } from './simple.ts';
import { switchState } from './switch.ts';

const kinds: Readonly<Record<string, StateKind>> = {
  callback,
  delay: sleep,
  event,
  foreach,
  inject,
  operation,
  parallel,
  sleep,
  subflow,
  switch: switchState,
};

/** What takes the place of xFlow's states, which are not migrated. */
const rewrites: Readonly<Record<string, string>> = {
  usertask: "Millrace's own 'call: userTask'",
  userproxyagent: "Millrace's own 'call: userAgent'",
};

/** The tasks for a state. The first has its name, and the others lie on its ways out. */
export function stateSteps(state: Place, outer: Context): Step[] {
  const context: Context = { ...outer, timeouts: withTimeouts(state, outer).timeouts, passages: [], exits: [] };
  const name = context.stateNames.get(state.pointer) ?? '';
  if (name !== state.at('name').text) context.findings.note(state.at('name'), `This state's task is named '${name}'`);
  const type = state.at('type');
  const kind = getField(kinds, type.text ?? '');
  if (!kind) {
    const rewrite = getField(rewrites, type.text ?? '') ?? "'emit' and 'listen'";
    const suggestion = `Its task raises an error, and holds the state in its metadata. Rewrite it with ${rewrite}.`;
    context.findings.unsupported(type, `DSL 1.0 has no task for a state of type '${type.value}'`, suggestion);
    return [{ ...placeholder(name, state, context), then: flowOf(state, context) }, ...context.passages];
  }

  const { steps, choice } = kind(state, context);
  const then = choice ? undefined : flowOf(state, context);
  const metadata = whole(state.at('metadata'), context);
  const heading = {
    name,
    metadata: given({ id: state.at('id').text, ...(isObject(metadata) && metadata) }),
    input: stateFilterAt(state.at('stateDataFilter', 'input'), context),
  };
  const ending = {
    output: stateFilterAt(state.at('stateDataFilter', 'output'), context),
    remembers: undoing(state, context),
  };
  const limit = findTimeout('stateExecTimeout', context);
  const [single, total] = [limit?.at('single'), limit?.tree?.fields ? limit.at('total') : limit].map((place) =>
    steps.length > 0 && kind !== inject ? place?.ifPresent((duration) => durationAt(duration, context)) : undefined,
  );
  const handlers = [...context.exits, ...handlersAt(state, context)];

  // A switch on events needs a task of its own, from which `then` can reach the other states.
  const chooser =
    choice && steps.length > 0 ? { ...choice, ...ending, name: context.names.fresh(choice.name) } : undefined;
  const after = chooser ? [chooser] : [];
  const work = { name, timeout: single ?? total, ...(!chooser && ending) };
  if (handlers.length === 0 || steps.length === 0) {
    if (choice && handlers.length > 0) {
      context.findings.differs(state.at('onErrors'), 'An error in a condition is no longer handled');
    }
    const body = choice && !chooser ? [choice] : steps;
    return [{ ...sequence({ ...heading, ...work }, body), then }, ...after, ...context.passages];
  }
  if (context.exits.length > 0 && steps.length > 1) {
    context.findings.differs(
      state,
      "An action's handler that leaves this state now also takes its other actions' errors",
    );
  }
  const guarded = handled(state, work, steps, handlers, then ?? chooser?.name ?? 'end', context);
  const [guard = work, ...routing] = guarded;
  return [{ ...guard, ...heading, timeout: single && total }, ...routing, ...after, ...context.passages];
}

/** A state that completes notes how to undo it. */
function undoing(state: Place, context: Context): Record<string, string> | undefined {
  const undo = resolve(state.at('compensatedBy'), context.definition.at('states'), 'state');
  if (!undo) return undefined;
  context.memory.compensations = [];
  if (context.profile === 'sonataflow') {
    context.findings.differs(state.at('compensatedBy'), 'Cancelling an instance no longer compensates this state');
  }
  return { compensations: `$context.compensations + [${JSON.stringify(context.stateNames.get(undo.pointer))}]` };
}

/** A handler goes on with the data as far as the state got, and a `catch` would start from the state's input. */
function notingProgress(step: Step): Step {
  if (step.steps && !step.does && !step.output) return { ...step, steps: step.steps.map(notingProgress) };
  return remembering(step, { progress: '.' });
}

/** A `catch` cannot lead to another state, so it notes the error, and a `switch` after the `try` chooses. */
function handled(
  state: Place,
  work: Step,
  steps: readonly Step[],
  handlers: Handler[],
  onward: string,
  context: Context,
): Step[] {
  const progresses = steps.length > 1 || Boolean(steps[0]?.steps && !steps[0].does && !steps[0].output);
  const name = steps.length === 1 ? (steps[0]?.name ?? '') : 'actions';
  const inner = progresses ? steps.map(notingProgress) : steps;
  let body = sequence({ ...work, name }, inner);
  const cases: Case[] = [];
  const caught: Handler[] = [];
  const rising: Handler[] = [];

  handlers.forEach((handler, index) => {
    const { place, outcome } = handler;
    const retry = context.exits.includes(handler) ? undefined : retryAt(readField(place, 'retry', 'retryRef'), context);
    if (retry) body = trying(body, except(handler, handlers.slice(0, index)), retry);
    if (retry && progresses) context.findings.differs(place, "A retry now starts again from the state's input");
    const thrown = outcome.at('throw');
    if (thrown.value === true || (place.at('retryRef').exists && !leadsOn(outcome))) {
      rising.push({ ...handler, ...except(handler, caught), filter: undefined });
      return;
    }
    const first = thrown.value
      ? [raising(`${work.name}-throw`, thrown, context)]
      : outcome.at('compensate').value
        ? compensating(context)
        : [];
    const then = through(first, leadsOn(outcome) ? flowOf(outcome, context) : onward, context);
    const test = handler.holds('$context.caught');
    const when =
      test === 'true' || !handler.filter ? `$context.caught != null and (${test})`.replace(' and (true)', '') : test;
    caught.push(handler);
    cases.push({ name: handler.name.replace(/^\*$/, 'any-error') || then, when, then });
  });
  if (cases.length === 0) return [{ ...body, then: onward }];

  Object.assign(context.memory, { caught: null }, progresses && { progress: null });
  const note = {
    name: 'note-error',
    value: progresses ? '$context.progress // .' : '.',
    remembers: { caught: '$error' },
  };
  const guard = trying(body, except(anyOf(caught), rising), undefined, [note]);
  const route = switching(context.names.fresh(`${state.at('name').text}-errors`), [
    ...cases,
    { name: 'default', then: onward },
  ]);
  return [guard, remembering(route, { caught: 'null', ...(progresses && { progress: 'null' }) })];
}
