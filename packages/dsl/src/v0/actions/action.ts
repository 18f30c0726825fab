import type { Json, Scope } from '#expressions';
import type { Place } from '../../document/place.ts';
import type { Formula } from '../../program/formula.ts';
import type { Task } from '../../program/task.ts';
import { alternatives } from '../../suggestion.ts';
import type { Context } from '../context.ts';
import { carried, sequenceOf, stateData, unwrap, wrapped } from '../data/carrier.ts';
import { compileIntake } from '../data/filters.ts';
import { joining } from '../data/joining.ts';
import { compileActionHandlers } from '../errors/handlers.ts';
import { compileProblem } from '../errors/raising.ts';
import { compileActionRetry } from '../errors/retry.ts';
import { compileCondition, compileExpression } from '../expressions/expression.ts';
import { compileDuration } from '../expressions/quantities.ts';
import { added, written } from '../naming.ts';
import { readField } from '../reading.ts';
import { compileTimeout } from '../timeouts.ts';
import { eventAction, publishAction, subscribeAction } from './event.ts';
import { functionAction } from './function.ts';
import type { ActionKind, Operation } from './operation.ts';
import { subflowAction } from './subflow.ts';

const kinds: Readonly<Record<string, ActionKind>> = {
  functionRef: functionAction,
  eventRef: eventAction,
  subFlowRef: subflowAction,
  publish: publishAction,
  subscribe: subscribeAction,
  errorRef: (action, heading, context) => ({
    task: { ...heading, kind: 'raise', error: compileProblem(action.at('errorRef'), context) },
  }),
};

/** The steps that run the `actions` of a state, a branch or an `onEvents`, by its `actionMode`. */
export function compileActions(owner: Place, context: Context): Task[] {
  const actions = owner.at('actions').items();
  const tasks = actions.flatMap((action) => compileAction(action, context) ?? []);
  if (owner.at('actionMode').text !== 'parallel' || tasks.length < 2) return tasks;
  return [{ ...added(owner, 'together'), kind: 'fork', branches: tasks, output: joining(context) }];
}

export function compileAction(action: Place, context: Context): Task | undefined {
  const [given, another] = Object.keys(kinds).filter((key) => action.at(key).exists);
  if (another !== undefined) {
    return action
      .at(another)
      .error('structure', `${action.label} has both '${given}' and '${another}'`, 'Keep only one.', 'key');
  }
  if (given === undefined && !action.at('sleep').exists) {
    return action.error('structure', `${action.label} does nothing`, `Add ${alternatives(Object.keys(kinds))}.`);
  }
  const operation = given === undefined ? undefined : kinds[given]?.(action, written(action), context);
  const task = withSleep(action, operation && guarded(action, filtered(action, operation, context), context), context);
  if (!task || !action.at('condition').exists) return task;
  const condition = compileCondition(action.at('condition'), context);
  return { ...task, condition: (load, scope) => condition(unwrap(context, load), scope) };
}

/** Gives an operation the data that it may see, and takes its result in. */
export function filtered(action: Place, { task, result }: Operation, context: Context): Task {
  const filter = readField(action, 'actionDataFilter', 'actionFilter');
  const from = filter.at('fromStateData').ifPresent((place) => compileExpression(place, context));
  const intake = compileIntake(filter, { use: 'useResults', select: 'results' }, context);
  const unchanged = carried(context);
  const iterates = context.item !== undefined;
  const merges = !(iterates && context.profile === 'sonataflow') || filter.at('toStateData').exists;

  const input: Formula = (load, scope) => (from ? from(unwrap(context, load), scope) : unwrap(context, load));
  const output = (raw: Json, scope: Scope): Json => {
    const given = result ? result(raw, scope) : raw;
    if (!intake || given === undefined) return unchanged(raw, scope);
    const selected = intake.select(given, scope);
    const data = merges ? intake.store(stateData(context, scope), selected, scope) : stateData(context, scope);
    return iterates ? { ...wrapped(unchanged(raw, scope)), data, result: selected } : data;
  };
  const waits = ['call', 'subflow', 'try'].includes(task.kind);
  return {
    ...task,
    input: from || iterates ? { formula: input } : undefined,
    output: { formula: output },
    timeout: (waits ? compileTimeout('actionExecTimeout', context, action.at('timeout')) : undefined) ?? task.timeout,
  };
}

function guarded(action: Place, task: Task, context: Context): Task {
  const retry = task.kind === 'set' || task.kind === 'raise' ? undefined : compileActionRetry(action, context);
  const catches = [...(retry ? [retry] : []), ...compileActionHandlers(action, context)];
  return catches.length === 0 ? task : { ...added(action, 'guard'), kind: 'try', body: task, catches };
}

function withSleep(action: Place, task: Task | undefined, context: Context): Task | undefined {
  const sleep = (when: 'before' | 'after'): Task[] => {
    const place = action.at('sleep', when);
    if (!place.exists) return [];
    const duration = compileDuration(place, context);
    return [
      {
        ...added(action, `sleep-${when}`),
        kind: 'wait',
        duration: (load, scope) => duration(unwrap(context, load), scope),
        output: { formula: carried(context) },
      },
    ];
  };
  if (!action.at('sleep').exists) return task;
  return sequenceOf(added(action, 'paced'), [...sleep('before'), ...(task ? [task] : []), ...sleep('after')], context);
}
