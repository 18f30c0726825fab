import { getField } from '#expressions';
import type { Place } from '../../document/place.ts';
import type { Task } from '../../program/task.ts';
import { suggestAmong } from '../../suggestion.ts';
import { compileActions } from '../actions/action.ts';
import { noteCompensation } from '../compensation.ts';
import type { Context } from '../context.ts';
import { compileStateFilter } from '../data/filters.ts';
import { compileStateHandlers } from '../errors/handlers.ts';
import { compileDuration } from '../expressions/quantities.ts';
import { compileFlow, guardEnd } from '../flow.ts';
import { added, written } from '../naming.ts';
import { findTimeout, withTimeouts } from '../timeouts.ts';
import { type StateKind, stepwise } from './body.ts';
import { callback } from './callback.ts';
import { event } from './event.ts';
import { foreach } from './foreach.ts';
import { inject } from './inject.ts';
import { parallel } from './parallel.ts';
import { delay, sleep } from './sleep.ts';
import { subflow } from './subflow.ts';
import { switchState } from './switch.ts';
import { userAgent } from './user-agent.ts';
import { userTask } from './user-task.ts';

const kinds: Readonly<Record<string, StateKind>> = {
  callback,
  delay,
  event,
  foreach,
  inject,
  operation: stepwise(compileActions),
  parallel,
  sleep,
  subflow,
  switch: switchState,
  userproxyagent: userAgent,
  usertask: userTask,
};

/** The outermost task of a state has the state's pointer as its id, since that is where transitions lead. */
export function compileState(state: Place, outer: Context): Task | undefined {
  const type = state.at('type');
  const kind = getField(kinds, type.text ?? '');
  if (!kind) {
    if (type.text === undefined) return undefined;
    return state.unsupported(`states of type '${type.text}'`, suggestAmong(type.text, Object.keys(kinds)));
  }
  const context: Context = { ...withTimeouts(state, outer), escapes: [] };
  const then = kind.branches ? undefined : guardEnd(state, compileFlow(state, context), context);
  const body = kind.compile(state, written(state), context);
  const limit = body.kind === 'sequence' ? findTimeout('stateExecTimeout', context) : undefined;
  const [single, total] = [limit?.at('single'), limit?.tree?.fields ? limit.at('total') : limit].map((place) =>
    place?.ifPresent((duration) => compileDuration(duration, context)),
  );
  const work: Task = {
    ...body,
    input: compileStateFilter(state.at('stateDataFilter', 'input'), context),
    output: compileStateFilter(state.at('stateDataFilter', 'output'), context),
    export: noteCompensation(state, context),
    timeout: single ?? total,
  };

  const escapes = context.escapes.map((handler) => ({ ...handler, then: handler.then ?? then }));
  const catches = [...escapes, ...compileStateHandlers(state, then, context)];
  if (catches.length === 0) return { ...work, then };
  return {
    ...written(state),
    kind: 'try',
    body: { ...work, ...added(state, 'work') },
    catches,
    keepsProgress: true,
    timeout: single && total,
    then,
  };
}
