import { isObject, type Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import { leadsOn } from '../../v0/flow.ts';
import { readField, readFlag, shortOrLong } from '../../v0/reading.ts';
import { type Context, type ErrorTest, placeholder, whole } from '../context.ts';
import { anyOf, catching, errorTestAt, everyError, except, handlersAt, raising } from '../errors.ts';
import { collected } from '../expressions/analysis.ts';
import { conditionAt, expressionAt } from '../expressions/expression.ts';
import { piped } from '../expressions/jq-text.ts';
import { durationAt } from '../expressions/template.ts';
import { intakeAt, sharedMerges, takingIn } from '../merging.ts';
import { automaticRetry, retryAt } from '../retries.ts';
import { given, keepingData, remembering, type Step, sequence, taskList, unwrapped } from '../step.ts';
import { functionOperation } from './function.ts';
import {
  eventAction,
  type Operation,
  publishAction,
  subflowAction,
  subflowOperation,
  subscribeAction,
  timeoutOf,
} from './operation.ts';

const kinds: Readonly<Record<string, (action: Place, name: string, context: Context) => Operation>> = {
  functionRef: functionOperation,
  eventRef: eventAction,
  subFlowRef: subflowAction,
  publish: publishAction,
  subscribe: subscribeAction,
  errorRef: (action, name, context) => ({ step: raising(name, action.at('errorRef'), context), passes: true }),
};

/** What becomes of an action's result in an iteration. */
export interface Collecting {
  /** The fields of `$context` that note it, given the jq for it. */
  note(result: string): Record<string, string>;
  /** It does not go into the data, unless `toStateData` says so. */
  readonly aside: boolean;
  /** Not even then, since nothing would read it there. */
  readonly isLast: boolean;
}

/** The steps that run the `actions` of a state, a branch or an `onEvents`. In 0.6 a `workflowId` may stand for them. */
export function actionSteps(owner: Place, context: Context): Step[] {
  if (owner.at('workflowId').exists) return [namedSubflow(owner, true, context)];
  const actions = owner.at('actions').items();
  const steps = actions.map((action) => actionStep(action, context));
  if (owner.at('actionMode').text !== 'parallel' || steps.length < 2) return steps;
  return [forking('actions', steps, context)];
}

export function forking(name: string, branches: readonly Step[], { profile }: Context): Step {
  return { name, does: { fork: { branches: taskList(branches) } }, output: sharedMerges(profile).mergeBranches };
}

export function namedSubflow(owner: Place, awaits: boolean, context: Context, collecting?: Collecting): Step {
  const reference = owner.at('workflowId');
  return filtered(
    owner,
    (inside) => subflowOperation(reference, reference.text ?? '', awaits, inside),
    context,
    collecting,
  );
}

/** An action with no name of its own is named after what it calls. */
function nameOf(action: Place): string {
  const candidates = [
    action.at('name'),
    action.at('id'),
    shortOrLong(action.at('functionRef'), 'refName'),
    shortOrLong(action.at('subFlowRef'), 'workflowId'),
    ...['eventRef', 'publish', 'subscribe'].flatMap((kind) =>
      ['triggerEventRef', 'produceEventRef', 'event'].map((key) => action.at(kind, key)),
    ),
  ];
  return candidates.find(({ text }) => text)?.text ?? 'action';
}

export function actionStep(action: Place, context: Context, collecting?: Collecting): Step {
  const name = nameOf(action);
  const kind = Object.entries(kinds).find(([key]) => action.at(key).exists)?.[1];
  if (!kind && !action.at('sleep').exists) return placeholder(name, action, context);
  const work = kind
    ? [
        guarded(
          action,
          filtered(action, (inside) => kind(action, name, inside), context, collecting),
          context,
        ),
      ]
    : [];
  const sleep = (when: string): Step[] =>
    action
      .at('sleep', when)
      .ifPresent((place) => [{ name: `sleep-${when}`, does: { wait: durationAt(place, context) } }]) ?? [];
  const metadata = whole(action.at('metadata'), context);
  const heading = {
    name,
    when: action.at('condition').ifPresent((place) => conditionAt(place, context)),
    // The task may come to bear the name of its state or its branch.
    metadata: given({ action: action.at('name').text, id: action.at('id').text, ...(isObject(metadata) && metadata) }),
  };
  return sequence(heading, [...sleep('before'), ...work, ...sleep('after')]);
}

/** Gives an operation the data that it may see, and takes its result in. */
function filtered(
  action: Place,
  operate: (context: Context) => Operation,
  context: Context,
  collecting?: Collecting,
): Step {
  const filter = readField(action, 'actionDataFilter', 'actionFilter');
  const from = filter.at('fromStateData').ifPresent((place) => collected(expressionAt(place, context))) ?? '.';
  const inside = from === '.' ? context : { ...context, iteration: undefined, filtered: true };
  const { step: bare, outcome, passes } = operate(inside);
  const intake = intakeAt(filter, 'useResults', 'results', inside);
  const input = piped(from, bare.input ?? '.');
  const waits = bare.does?.call !== undefined || bare.does?.run !== undefined;
  const limit = timeoutOf('actionExecTimeout', context, action.at('timeout'));
  const step = {
    ...bare,
    input: input === '.' ? undefined : input,
    timeout: bare.timeout ?? (waits ? limit : undefined),
  };
  if (!outcome || !intake) return passes && !step.input ? step : keepingData(step);
  if (!collecting) return takingIn(step, outcome, intake, context);
  const noting = remembering(step, collecting.note(piped(piped('$task.output', outcome.value), intake.select)));
  const merges = !collecting.isLast && (!collecting.aside || intake.target !== undefined);
  return takingIn(noting, outcome, merges ? intake : undefined, context);
}

export function trying(step: Step, test: ErrorTest, retry: Json | undefined, instead: readonly Step[] = []): Step {
  const handler = given({ ...catching(test), retry, do: instead.length > 0 ? taskList(instead) : undefined });
  return { name: step.name, does: { try: taskList(unwrapped(step)), catch: handler } };
}

/** A `try` has one `catch`, so several are nested, each leaving alone what an earlier one is for. */
function guarded(action: Place, work: Step, context: Context): Step {
  const listed = (field: string): ErrorTest[] =>
    action
      .at(field)
      .items()
      .map((name) => errorTestAt(name, context));
  const [retryable, excepted] = [listed('retryableErrors'), listed('nonRetryableErrors')];
  const isAutomatic = readFlag(context.definition.at('autoRetries'));
  const policy = retryAt(action.at('retryRef'), context) ?? (isAutomatic ? automaticRetry(context) : undefined);
  const retried = action.at('retryableErrors').exists && !isAutomatic ? anyOf(retryable) : except(everyError, excepted);
  const retries = policy !== undefined && !isDeterministic(action, context);
  const earlier = retries ? [retried] : [];
  let step = retries ? trying(work, retried, policy) : work;

  for (const handler of handlersAt(action, context)) {
    const { place, outcome } = handler;
    const test = except(handler, [...earlier]);
    const retry = retryAt(readField(place, 'retry', 'retryRef'), context);
    const thrown = outcome.at('throw');
    const leaves = !thrown.value && (leadsOn(outcome) || Boolean(outcome.at('compensate').value));
    if (leaves) context.exits.push(handler);
    earlier.push(handler);
    if (isObject(thrown.value)) step = trying(step, test, retry, [raising('throw', thrown, context)]);
    else if (!leaves && !thrown.value) step = trying(step, test, retry, retry ? [{ name: 'give-up', value: '.' }] : []);
    else if (retry) step = trying(step, test, retry);
  }
  return step;
}

/** An expression or a raised error would only fail again, and is never retried. */
function isDeterministic(action: Place, { definition }: Context): boolean {
  const name = shortOrLong(action.at('functionRef'), 'refName').text;
  const declared = definition
    .at('functions')
    .items()
    .find((one) => one.at('name').text === name);
  return action.at('errorRef').exists || declared?.at('type').text === 'expression';
}
