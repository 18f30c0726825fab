import * as z from 'zod';
import { input, output } from './data-flow.ts';
import { error, retryPolicy } from './errors.ts';
import { eventStrategy } from './events.ts';
import { authenticationPolicy, endpoint } from './resources.ts';
import { task, taskList } from './task.ts';
import { condition, duration, mapping, namedList, text, texts, timeout, timeoutOrName } from './values.ts';

const name = text.regex(
  /^[a-zA-Z0-9](?:[a-zA-Z0-9-]{0,61}[a-zA-Z0-9])?$/,
  "must be up to 63 ASCII letters, digits and inner hyphens, such as 'place-order'",
);

const document = z.strictObject({
  dsl: text.describe('The version of the language, such as 1.0.3.'),
  namespace: name,
  name,
  version: text.regex(/^(?!latest$)[0-9A-Za-z][\w.+-]{0,127}$/, "must be a version, such as '1.0.0'"),
  title: text.optional(),
  summary: text.optional(),
  tags: mapping.optional(),
  metadata: z
    .looseObject({
      timezone: text.describe('The IANA time zone of schedule.cron.'),
      overlap: z.enum(['allow', 'skip']).describe('Whether a tick starts an instance while an earlier one runs.'),
    })
    .partial()
    .optional(),
});

const extension = z.strictObject({
  extend: z.enum('all call composite do emit for fork listen raise run set switch try wait'.split(' ')),
  when: condition.optional(),
  before: taskList.optional(),
  after: taskList.optional(),
});

const components = z
  .strictObject({
    authentications: z.record(text, authenticationPolicy),
    catalogs: z.record(text, z.strictObject({ endpoint })),
    errors: z.record(text, error),
    extensions: namedList(extension),
    functions: z.record(text, task),
    retries: z.record(text, retryPolicy),
    secrets: texts,
    timeouts: z.record(text, timeout),
  })
  .partial();

const schedule = z.strictObject({ every: duration, cron: text, after: duration, on: eventStrategy }).partial();

const evaluate = z.strictObject({ language: text, mode: z.enum(['strict', 'loose']) }).partial();

/** The shape of a DSL 1.0 definition: the whole language, whether or not Millrace runs all of it. */
export const workflowModel = z
  .looseObject({
    document,
    do: taskList,
    input: input.optional(),
    output: output.optional(),
    use: components.optional(),
    timeout: timeoutOrName.optional(),
    schedule: schedule.optional(),
    evaluate: evaluate.optional(),
  })
  .meta({ title: 'Serverless Workflow DSL 1.0' });
