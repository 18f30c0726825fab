import type { Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import { standardProblem } from '../../program/problem.ts';
import type { Catch, Flow, Task } from '../../program/task.ts';
import { compensationId } from '../compensation.ts';
import type { Context } from '../context.ts';
import { carried, unwrap } from '../data/carrier.ts';
import { compileFlow, leadsOn } from '../flow.ts';
import { added } from '../naming.ts';
import { eitherField, resolve } from '../reading.ts';
import { anyOf, arisesIn, compileErrorTest, compileNamed, type ErrorTest, everyError } from './matching.ts';
import { caughtError, compileProblem } from './raising.ts';
import { compileRetry } from './retry.ts';

interface Handler extends ErrorTest {
  readonly place: Place;
  /** Holds its `transition`, `end`, `throw` or `compensate`: the handler itself, or in 0.9 its `then`. */
  readonly outcome: Place;
}

/** The handlers of a state or an action, in the order in which they are asked. */
function handlersOf(owner: Place, context: Context): Handler[] {
  const errors = context.definition.at('errors');
  const given = owner.at('onErrors');
  const list = given.text === undefined ? given : resolve(given, errors.at('policies'), 'error policy')?.at('handlers');
  const handlers = (list?.items() ?? []).flatMap((item) => {
    const place = item.at('refName').exists
      ? resolve(item.at('refName'), errors.at('handlers'), 'error handler')
      : item;
    if (!place) return [];
    const outcome = place.at('then').exists ? place.at('then') : place;
    return testsOf(place, context).map((test) => ({ ...test, place, outcome }));
  });
  return handlers.sort((a, b) => a.rank - b.rank);
}

function testsOf(handler: Place, context: Context): ErrorTest[] {
  const tests = (references: Place[]): ErrorTest[] => references.map((one) => compileErrorTest(one, context));
  const named = [handler.at('errorRef'), ...handler.at('errorRefs').items()].filter(({ exists }) => exists);
  if (named.length > 0) return tests(named);
  const older = handler.at('error').text;
  if (older !== undefined) return [compileNamed(older, handler.at('code'), context)];
  const wanted = handler.at('when').items();
  const included = anyOf(wanted.length > 0 ? tests(wanted) : [everyError]);
  const excepted = anyOf(tests(handler.at('exceptWhen').items()));
  return [{ rank: 0, holds: (error) => included(error) && !excepted(error) }];
}

export function handlesTimeouts(state: Place, context: Context): boolean {
  const timeout = { ...standardProblem('timeout', ''), instance: state.pointer };
  return anyOf(handlersOf(state, context))(timeout);
}

function retryOf({ place }: Handler, context: Context): Catch['retry'] {
  return compileRetry(eitherField(place, 'retry', 'retryRef'), context);
}

function raising(owner: Place, { outcome }: Handler, index: number, context: Context): Task | undefined {
  const thrown = outcome.at('throw');
  if (!thrown.value) return undefined;
  const error = thrown.value === true ? caughtError : compileProblem(thrown, context);
  return {
    ...added(owner, `throw${index}`),
    kind: 'raise',
    error: (load, scope) => error(unwrap(context, load), scope),
  };
}

function compensating(owner: Place, { outcome }: Handler, index: number, context: Context): Task | undefined {
  if (!outcome.at('compensate').value || context.region.compensates) return undefined;
  return { ...added(owner, `compensate${index}`), kind: 'invoke', target: compensationId };
}

/** `onward` is where the state leads, for a handler that names no way of its own. */
export function compileStateHandlers(state: Place, onward: Flow | undefined, context: Context): Catch[] {
  return handlersOf(state, context).map((handler, index) => {
    const { place, outcome, holds } = handler;
    const body = raising(state, handler, index, context) ?? compensating(state, handler, index, context);
    const mustLead =
      !place.at('retryRef').exists && ['errorRef', 'errorRefs', 'error'].some((key) => place.at(key).exists);
    const leads = leadsOn(outcome) || mustLead || (onward === undefined && body?.kind !== 'raise');
    const givesUp = place.at('retryRef').exists && !leads;
    const then = leads ? compileFlow(outcome, context) : givesUp ? undefined : onward;
    return { variable: 'error', when: holds, retry: retryOf(handler, context), body, then };
  });
}

/** A handler that leads out of the state lets the error rise once its retries are spent, and the state then follows it. */
export function compileActionHandlers(action: Place, context: Context): Catch[] {
  return handlersOf(action, context).map((handler, index) => {
    const { outcome, holds } = handler;
    const own = { variable: 'error', when: holds, retry: retryOf(handler, context) };
    const thrown = raising(action, handler, index, context);
    if (thrown) return { ...own, body: thrown };
    const body = compensating(action, handler, index, context);
    if (!body && !leadsOn(outcome)) {
      return { ...own, body: { ...added(action, `handled${index}`), kind: 'set', value: carried(context) } };
    }
    const when = (error: Json): boolean => arisesIn(action.pointer, error) && holds(error);
    context.escapes.push({ variable: 'error', when, body, then: body ? undefined : compileFlow(outcome, context) });
    return { ...own, body: { ...added(action, `escape${index}`), kind: 'raise', error: caughtError } };
  });
}
