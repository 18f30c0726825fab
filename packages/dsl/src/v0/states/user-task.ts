import { isObject, type Json, type JsonObject, type Scope } from '#expressions';
import type { Place } from '../../document/place.ts';
import { compileForms, type Registry } from '../../people/forms.ts';
import { compileTaskTerms } from '../../people/task-terms.ts';
import { taskEvents, type UserTask, userActionVariable, userTaskVariable } from '../../program/people.ts';
import type { Flow, Task } from '../../program/task.ts';
import { compileActions } from '../actions/action.ts';
import type { Context } from '../context.ts';
import { sequenceOf, sharing, stateData, wrapped } from '../data/carrier.ts';
import { compileIntake } from '../data/filters.ts';
import { compileTemplate } from '../expressions/template.ts';
import { compileFlow, guardEnd, leadsOn } from '../flow.ts';
import { added, type Heading } from '../naming.ts';
import type { StateKind } from './body.ts';

export function registryOf({ definition, options }: Context): Registry {
  return { declared: definition.at('forms'), resources: options.resources, limits: options.limits };
}

/** Where a state leads when its outcome names no way. It needs no way of its own if all its outcomes have one. */
export function ownFlow(state: Place, isNeeded: boolean, context: Context): Flow | undefined {
  return isNeeded || leadsOn(state) ? guardEnd(state, compileFlow(state, context), context) : undefined;
}

/** `$state`. */
export function describeState(state: Place): () => Json {
  return () => ({ name: state.at('name').value, type: state.at('type').value, metadata: state.at('metadata').value });
}

function currentTask(scope: Scope): Json {
  return scope.variable(userTaskVariable) ?? null;
}

/** The step by which an `eventDataFilter` takes something of the task into the state data. */
function intakeOf(owner: Place, context: Context): Task[] {
  const filter = owner.at('eventDataFilter');
  const intake = filter.exists && compileIntake(filter, { use: 'useData', select: 'data' }, context);
  if (!intake) return [];
  const value = (_: Json, scope: Scope): Json =>
    intake.store(stateData(context, scope), intake.select(currentTask(scope), scope), scope);
  return [{ ...added(filter, 'intake'), kind: 'set', value }];
}

/** Its steps see the task as `.task`. What the state data itself had under that name is put back after them. */
function reaction(heading: Heading, steps: Task[], context: Context): Task | undefined {
  if (steps.length === 0) return undefined;
  const restored = (data: JsonObject, scope: Scope): Json => {
    const { task: _, ...rest } = data;
    const { task } = wrapped(wrapped(scope.variable('task')).input);
    return task === undefined ? rest : { ...rest, task };
  };
  return {
    ...sequenceOf(heading, steps, context),
    input: { formula: (data, scope) => (isObject(data) ? { ...data, task: currentTask(scope) } : data) },
    output: { formula: (data, scope) => (isObject(data) ? restored(data, scope) : data) },
  };
}

function listenersOf(state: Place, context: Context): UserTask['listeners'] {
  const declared = state
    .at('taskListeners')
    .items()
    .map((listener) => ({
      on: taskEvents.find((event) => event === listener.at('taskEvent').text),
      body: reaction(
        added(listener, 'listener'),
        [...intakeOf(listener, context), ...compileActions(listener, context)],
        context,
      ),
    }));
  const taking = {
    on: 'completed' as const,
    body: reaction(added(state, 'taking'), intakeOf(state, context), context),
  };
  return [taking, ...declared].flatMap(({ on, body }) => (on && body ? { on, body } : []));
}

export const userTask: StateKind = {
  branches: true,
  compile(state, heading, outer) {
    const variables = {
      state: describeState(state),
      userTask: currentTask,
      userAction: (scope: Scope) => scope.variable(userActionVariable) ?? null,
    };
    const context: Context = { ...outer, bound: { variables, captures: [userTaskVariable, userActionVariable] } };
    const [outcomes, actions] = [state.at('taskOutcomes').items(), state.at('taskActions').items()];
    const bodyOf = (choice: Place): Task | undefined =>
      reaction(added(choice, 'chosen'), compileActions(choice, context), context);
    const places = { name: heading.name, owner: state.at('taskOwner'), outcomes, decision: 'outcomeDecision', actions };
    const task: UserTask = {
      ...added(state, 'user-task'),
      ...sharing(context),
      kind: 'user-task',
      terms: compileTaskTerms(state, places, (place) => compileTemplate(place, context)),
      formOf: compileForms(state, outcomes, registryOf(context)),
      listeners: listenersOf(state, context),
      outcomes: outcomes.map((outcome) => ({
        body: bodyOf(outcome),
        then: leadsOn(outcome) ? compileFlow(outcome, outer) : undefined,
      })),
      actions: actions.map((action) => ({ body: bodyOf(action) })),
      then: ownFlow(state, outcomes.length === 0 || !outcomes.every(leadsOn), outer),
    };
    return sequenceOf(heading, [task], context);
  },
};
