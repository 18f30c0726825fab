import * as z from 'zod';
import type { Place } from '../../document/place.ts';
import { agentTasks, currentConversation } from '../../people/agent.ts';
import { compileConversationTerms, roleOf } from '../../people/conversation-terms.ts';
import { compileForm, compileForms, type Registry } from '../../people/forms.ts';
import { agentFields, choiceCode, userTaskFields } from '../../people/models.ts';
import { compileTaskTerms } from '../../people/task-terms.ts';
import { childrenOf } from '../../program/children.ts';
import {
  type ConversationTask,
  taskEvents,
  type UserTask,
  userActionVariable,
  userTaskVariable,
} from '../../program/people.ts';
import { implicitId, type Task, type TaskBase } from '../../program/task.ts';
import { type Context, withVariables } from '../context.ts';
import { compileExpression } from '../formulas/expression.ts';
import { compileTemplate } from '../formulas/template.ts';
import { taskList } from '../model/task.ts';
import { compileFlow } from '../tasks/flow.ts';
import { compileBody } from '../tasks/list.ts';
import type { Protocol } from './protocol.ts';

const optionalText = z.string().optional();
const steps = z.lazy(() => taskList);
const choice = { code: choiceCode, name: optionalText, do: steps.optional() };

function registryOf({ components, resources, limits }: Context): Registry {
  return { declared: (components.parent ?? components).at('document', 'metadata', 'forms'), resources, limits };
}

function compileUserTask(task: Place, base: TaskBase, context: Context): UserTask {
  const given = task.at('with');
  const inside = withVariables(context, userTaskVariable, userActionVariable);
  // Each runs on the task's input. It can hand something on through the context.
  const bodyOf = (owner: Place): Task | undefined =>
    owner.at('do').ifPresent((list) =>
      compileBody(list, { ...base, id: owner.pointer }, 'reaction', inside, {
        output: { formula: (_, scope) => scope.variable('input') ?? null },
      }),
    );
  const [outcomes, actions] = [given.at('outcomes').items(), given.at('actions').items()];
  const places = { name: base.name, owner: given.at('owner'), outcomes, decision: 'decision', actions };
  return {
    ...base,
    kind: 'user-task',
    terms: compileTaskTerms(given, places, (place) => compileTemplate(place, context)),
    formOf: compileForms(given, outcomes, registryOf(context)),
    listeners: given
      .at('listeners')
      .items()
      .flatMap((listener) => {
        const [on, body] = [taskEvents.find((event) => event === listener.at('on').text), bodyOf(listener)];
        return on && body ? { on, body } : [];
      }),
    outcomes: outcomes.map((outcome) => ({ body: bodyOf(outcome), then: compileFlow(outcome.at('then'), context) })),
    actions: actions.map((action) => ({ body: bodyOf(action) })),
    result: ({ id = null, outcome = null, decision = null, data = null, completedBy = null }) => ({
      id,
      outcome,
      decision,
      data,
      completedBy,
    }),
  };
}

function register(task: Task, context: Context): void {
  for (const child of childrenOf(task)) {
    context.tasks.set(child.id, child);
    register(child, context);
  }
}

function compileUserAgent(task: Place, base: TaskBase, context: Context): ConversationTask {
  const given = task.at('with');
  const form =
    roleOf(given) === 'facilitator' ? compileForm(given.at('collectDataSchema'), registryOf(context)) : undefined;
  const { id, name, source, definition } = base;
  const result: Task = {
    id: implicitId(id, 'taking'),
    name,
    source,
    definition,
    kind: 'set',
    value: (_, scope) => currentConversation(scope).data ?? null,
  };
  const conversation: ConversationTask = {
    ...base,
    ...agentTasks(base, form),
    kind: 'conversation',
    terms: compileConversationTerms(
      given,
      name,
      (place) => compileTemplate(place, context),
      (place) => compileExpression(place, context).evaluate,
    ),
    form,
    outcomes: [{ when: () => true, body: result, finish: true }],
  };
  register(conversation, context);
  return conversation;
}

export const userTask: Protocol = {
  model: z
    .strictObject({
      ...userTaskFields,
      owner: z.string(),
      outcomes: z.array(
        z.strictObject({ ...choice, decision: optionalText, formKey: optionalText, then: optionalText }),
      ),
      actions: z.array(z.strictObject(choice)),
      listeners: z.array(z.strictObject({ on: z.enum(taskEvents), do: steps })),
    })
    .partial(),
  compileTask: compileUserTask,
};

export const userAgent: Protocol = {
  model: z.strictObject(agentFields).partial(),
  compileTask: compileUserAgent,
};
