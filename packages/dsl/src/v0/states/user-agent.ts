import type { Json, Scope } from '#expressions';
import type { Place } from '../../document/place.ts';
import { agentTasks, currentConversation, describeConversation } from '../../people/agent.ts';
import { compileConversationTerms, roleOf } from '../../people/conversation-terms.ts';
import { compileForm } from '../../people/forms.ts';
import { textAt } from '../../people/values.ts';
import type { Check } from '../../program/formula.ts';
import { type AgentOutcome, type ConversationTask, conversationVariable } from '../../program/people.ts';
import { ProblemError, standardProblem } from '../../program/problem.ts';
import type { Task } from '../../program/task.ts';
import { compileActions } from '../actions/action.ts';
import type { Context } from '../context.ts';
import { sequenceOf, sharing, stateData, wrapped } from '../data/carrier.ts';
import { compileIntake } from '../data/filters.ts';
import { compileCondition, compileExpression } from '../expressions/expression.ts';
import { compileTemplate } from '../expressions/template.ts';
import { compileFlow, leadsOn } from '../flow.ts';
import { added } from '../naming.ts';
import { readFlag } from '../reading.ts';
import type { StateKind } from './body.ts';
import { describeState, ownFlow, registryOf } from './user-task.ts';

interface Result {
  /** The state's `output` schema. */
  readonly check: Check | undefined;
  /** Whether it goes into the state data even with no filter. A relay's does not: it only repeats what was there. */
  readonly isNews: boolean;
}

function collected(scope: Scope): Json {
  return currentConversation(scope).data ?? null;
}

/** The step that takes what the agent has collected into the state data. */
function taking(owner: Place, { check, isNews }: Result, context: Context): Task {
  const filter = owner.at('dataFilter');
  const intake = (filter.exists || isNews) && compileIntake(filter, { use: 'useData', select: 'data' }, context);
  return {
    ...added(owner, 'taking'),
    kind: 'set',
    value(_, scope) {
      const violation = check?.(collected(scope));
      if (violation !== undefined) {
        throw new ProblemError(
          standardProblem('validation', `the agent's output does not match its schema: ${violation}`),
        );
      }
      const data = stateData(context, scope);
      return intake ? intake.store(data, intake.select(collected(scope), scope), scope) : data;
    },
  };
}

/** A condition sees the state data with the collected fields laid over it. */
function compileOutcome(outcome: Place, result: Result, context: Context, outer: Context): AgentOutcome {
  const condition = outcome.at('condition').ifPresent((place) => compileCondition(place, context));
  const message = textAt(outcome.at('message'), (place) => compileTemplate(place, context));
  const finish = readFlag(outcome.at('finish')) ?? true;
  if (!finish && leadsOn(outcome))
    outcome.at('finish').warn('This outcome does not finish, so it leads nowhere', "Set 'finish: true'.");
  return {
    when: (data, scope) =>
      condition?.(result.isNews ? { ...wrapped(data), ...wrapped(collected(scope)) } : data, scope) ?? true,
    body: sequenceOf(
      added(outcome, 'chosen'),
      [taking(outcome, result, context), ...compileActions(outcome, context)],
      context,
    ),
    finish,
    message: (data, scope) => message(data, scope) ?? '',
    then: leadsOn(outcome) ? compileFlow(outcome, outer) : undefined,
  };
}

export const userAgent: StateKind = {
  branches: true,
  compile(state, heading, outer) {
    const variables = { state: describeState(state), agent: describeConversation };
    const context: Context = { ...outer, bound: { variables, captures: [conversationVariable] } };
    const isNews = roleOf(state) === 'facilitator';
    const form = isNews ? compileForm(state.at('collectDataSchema'), registryOf(context)) : undefined;
    const result = { check: compileForm(state.at('output'), registryOf(context))?.check, isNews };
    const outcomes = state.at('agentOutcomes').items();
    const leadsElsewhere = (outcome: Place): boolean => leadsOn(outcome) || readFlag(outcome.at('finish')) === false;
    const then = ownFlow(state, outcomes.length === 0 || !outcomes.every(leadsElsewhere), outer);
    const error = standardProblem(
      'runtime',
      `no outcome of the agent '${heading.name}' holds, and the state has no transition`,
    );
    const otherwise: Task =
      then === undefined
        ? { ...added(state, 'no-match'), kind: 'raise', error: () => error }
        : taking(state, result, context);
    const own = added(state, 'conversation');
    const task: ConversationTask = {
      ...own,
      ...sharing(context),
      ...agentTasks(heading, form),
      kind: 'conversation',
      terms: compileConversationTerms(
        state,
        heading.name,
        (place) => compileTemplate(place, context),
        (place) => compileExpression(place, context),
      ),
      form,
      outcomes: [
        ...outcomes.map((outcome) => compileOutcome(outcome, result, context, outer)),
        { when: () => true, body: otherwise, finish: true },
      ],
      then,
    };
    return sequenceOf(heading, [task], context);
  },
};
