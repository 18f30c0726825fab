import * as z from 'zod';
import { handler, problem, retry, timeouts, workflowTimeout } from './flow.ts';
import { states } from './state.ts';
import { anything, fields, flag, mapping, name, quantity, text } from './values.ts';

/** A section, or the URI of the file that holds it. */
function section(model: z.ZodType): z.ZodOptional {
  return z.union([model, text]).optional();
}

const schema = z
  .union([text, fields({ schema: z.union([text, mapping]) }, { failOnValidationErrors: flag })])
  .optional();

const cron = z.union([name, fields({ expression: name }, { validUntil: text })]);

const schedule = z.union([name, fields({}, { interval: name, cron, timezone: text })]);

const event = fields(
  { name, type: name },
  {
    source: z.union([text, z.null()]),
    kind: z.enum(['consumed', 'produced']),
    correlation: z.array(
      fields({ contextAttributeName: name }, { contextAttributeValue: z.union([text, z.number(), z.boolean()]) }),
    ),
    dataOnly: flag,
    metadata: mapping,
  },
);

const authRef = z.union([name, fields({}, { resource: name, invocation: name })]);

const callable = fields({ name, operation: z.union([name, mapping]) }, { type: name, authRef, metadata: mapping });

const errors = z.array(fields({ name }, { code: quantity, description: text, source: text, ...problem }));

const errorHandling = fields(
  {},
  { definitions: errors, handlers: z.array(handler), policies: z.array(fields({ name, handlers: z.array(handler) })) },
);

const auth = fields({ name, properties: z.union([text, mapping]) }, { scheme: z.enum(['basic', 'bearer', 'oauth2']) });

/** What Millrace reads of versions 0.6 to 0.9 together. As in their own schemas, other top-level fields are allowed. */
export const statesWorkflowModel = z.looseObject({
  states: z.array(states).min(1, 'must hold a state'),
  id: text.optional(),
  key: text.optional(),
  name: text.optional(),
  description: text.optional(),
  version: text.optional(),
  specVersion: text.optional(),
  schemaVersion: text.optional(),
  annotations: z.array(anything).optional(),
  metadata: mapping.optional(),
  forms: mapping.optional().describe('JSON Schemas, or their URIs, by formKey'),
  expressionLang: text.optional(),
  start: z.union([name, fields({}, { stateName: name, schedule })]).optional(),
  dataInputSchema: schema,
  dataOutputSchema: schema,
  keepActive: flag.optional(),
  autoRetries: flag.optional(),
  execTimeout: workflowTimeout.optional(),
  timeouts: section(fields({}, { workflowExecTimeout: workflowTimeout, ...timeouts })),
  constants: section(mapping),
  secrets: section(z.array(name)),
  events: section(z.array(event)),
  functions: section(z.array(callable)),
  errors: section(z.union([errors, errorHandling])),
  retries: section(z.array(retry)),
  auth: section(z.array(auth)),
  extensions: section(z.array(mapping)),
});
