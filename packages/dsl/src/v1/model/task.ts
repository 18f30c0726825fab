import * as z from 'zod';
import { protocols } from '../calls/protocols.ts';
import { exported, input, output } from './data-flow.ts';
import { error, errorFilter, retryPolicy } from './errors.ts';
import { emittedEvent, eventStrategy } from './events.ts';
import { process } from './processes.ts';
import * as values from './values.ts';

const { condition, duration, expression, flow, mapping, namedList, nonEmpty, text, timeoutOrName, variable } = values;

export const task: z.ZodType = z.lazy(() => z.union([...callTasks(), ...otherTasks]));

export const taskList = namedList(task);

export const iterator = z
  .strictObject({ item: variable, at: variable, do: taskList, output, export: exported })
  .partial();

const common = z
  .strictObject({
    if: condition,
    input,
    output,
    export: exported,
    timeout: timeoutOrName,
    then: flow,
    metadata: mapping,
  })
  .partial();

function taskWith(shape: z.ZodRawShape): z.ZodObject {
  return z.strictObject({ ...shape, ...common.shape });
}

function callTasks(): z.ZodObject[] {
  const names = [...protocols.keys()];
  const functionName = text.refine((name) => !names.includes(name)).meta({ not: { enum: names } });
  return [
    ...Array.from(protocols, ([name, { model }]) => taskWith({ call: z.literal(name), with: model })),
    taskWith({ call: functionName, with: values.mappingOrExpression.optional() }),
  ];
}

const handler = z
  .strictObject({
    errors: z.strictObject({ with: errorFilter.optional() }),
    as: variable,
    when: condition,
    exceptWhen: condition,
    retry: z.union([retryPolicy, text.describe('A name in use.retries.')]),
    do: taskList,
    then: flow,
  })
  .partial();

const switchCase = z.strictObject({ when: condition.optional(), then: flow });

const listen = z.strictObject({
  to: eventStrategy,
  read: z.enum(['data', 'envelope', 'raw']).optional(),
  foreach: iterator.optional(),
});

/** `do` comes last, since a loop has that field too. */
const otherTasks = [
  taskWith({
    for: z.strictObject({ in: expression, each: variable.optional(), at: variable.optional() }),
    while: condition.optional(),
    do: taskList,
  }),
  taskWith({ fork: z.strictObject({ branches: taskList, compete: z.boolean().optional() }) }),
  taskWith({ emit: z.strictObject({ event: z.looseObject({ with: emittedEvent }) }) }),
  taskWith({ listen, foreach: iterator.optional() }),
  taskWith({ raise: z.strictObject({ error: z.union([error, text.describe('A name in use.errors.')]) }) }),
  taskWith({ run: process }),
  taskWith({ set: z.union([nonEmpty(mapping), expression]) }),
  taskWith({ switch: namedList(switchCase).min(1, 'must list at least one case') }),
  taskWith({ try: taskList, catch: handler }),
  taskWith({ wait: duration }),
  taskWith({ do: taskList }),
];
