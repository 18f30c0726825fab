import * as z from 'zod';
import { agentFields, choiceCode, userTaskFields } from '../../people/models.ts';
import { taskEvents } from '../../program/people.ts';
import { action, eventDataFilter } from './action.ts';
import { flow, onErrors, timeouts } from './flow.ts';
import { duration, expression, fields, flag, mapping, name, quantity, text } from './values.ts';

type Shape = Parameters<typeof fields>[0];

const common = {
  id: text,
  stateDataFilter: fields({}, { input: expression, output: expression }),
  timeouts: fields({}, timeouts),
  onErrors,
  compensatedBy: name,
  usedForCompensation: flag,
  metadata: mapping,
};

function state(type: string, required: Shape, optional: Shape = {}): z.ZodObject {
  return fields(
    { type: z.literal(type), name, ...required },
    { ...optional, ...common, ...(type === 'switch' ? {} : flow) },
  );
}

const mode = z.enum(['sequential', 'parallel']);
const actions = z.array(action);
const condition = { name: text, metadata: mapping, ...flow };
const fallback = fields({}, condition);
const onEvents = fields(
  { eventRefs: z.array(name).min(1, 'must name an event') },
  { actionMode: mode, actions, eventDataFilter },
);
const branch = fields({}, { name: text, actions, timeouts: common.timeouts, workflowId: name });
const work = { actions, actionMode: mode };

export const states = z.union([
  state('event', { onEvents: z.array(onEvents).min(1, 'must not be empty') }, { exclusive: flag, timeout: duration }),
  state('operation', {}, { actions, actionMode: mode }),
  state(
    'switch',
    {},
    {
      dataConditions: z.array(fields({ condition: z.union([expression, z.boolean()]) }, condition)),
      eventConditions: z
        .array(fields({ eventRef: name }, { eventDataFilter, ...condition }))
        .min(1, 'must not be empty'),
      defaultCondition: fallback,
      default: fallback,
      eventTimeout: duration,
    },
  ),
  state('sleep', { duration }),
  state('delay', { timeDelay: duration }),
  state(
    'parallel',
    { branches: z.array(branch) },
    { completionType: z.enum(['allOf', 'atLeast', 'and', 'xor', 'n_of_m']), numCompleted: quantity, n: quantity },
  ),
  state('inject', {}, { data: mapping }),
  state(
    'foreach',
    { inputCollection: expression },
    {
      outputCollection: expression,
      iterationParam: name,
      batchSize: quantity,
      max: quantity,
      mode,
      actions,
      workflowId: name,
    },
  ),
  state('callback', { eventRef: name }, { action, eventDataFilter, timeout: duration }),
  state(
    'subflow',
    { workflowId: name },
    {
      waitForCompletion: flag,
      repeat: fields(
        {},
        { expression, checkBefore: flag, max: quantity, continueOnError: flag, stopOnEvents: z.array(name) },
      ),
    },
  ),
  state(
    'usertask',
    {},
    {
      ...userTaskFields,
      taskOwner: text,
      eventDataFilter,
      taskOutcomes: z.array(
        fields({ code: choiceCode }, { name: text, outcomeDecision: text, formKey: text, ...work, ...flow }),
      ),
      taskActions: z.array(fields({ code: choiceCode }, { name: text, ...work })),
      taskListeners: z.array(fields({ taskEvent: z.enum(taskEvents) }, { eventDataFilter, ...work })),
    },
  ),
  state(
    'userproxyagent',
    {},
    {
      ...agentFields,
      output: agentFields.collectDataSchema,
      dataFilter: eventDataFilter,
      agentOutcomes: z.array(
        fields(
          {},
          {
            name: text,
            condition: z.union([expression, z.boolean()]),
            finish: flag,
            message: text,
            dataFilter: eventDataFilter,
            ...work,
            ...flow,
          },
        ),
      ),
    },
  ),
]);
