import * as z from 'zod';
import { text, texts } from '../../text-models.ts';

export { text, texts };

export const anything = z.unknown();
export const mapping = z.record(text, anything);
export const scalars = z.record(text, z.union([text, z.number(), z.boolean()]));

export const expression = text.describe('A jq expression.');
export const condition = z.union([expression, z.boolean()]);
export const mappingOrExpression = z.union([mapping, expression]);

export const count = z.int('must be a whole number').min(0, 'must not be negative');

export const variable = text.regex(
  /^[A-Za-z_]\w*$/,
  'must be letters, digits and underscores, with no "$" before them',
);

export const flow = text.describe("What follows: 'continue', 'exit', 'end', or the name of a task in the same list.");

export function nonEmpty<Model extends z.ZodType<object>>(model: Model): Model {
  return model.refine((value) => Object.keys(value).length > 0, 'must not be empty').meta({ minProperties: 1 });
}

/** A list in which each item maps one name to a value. */
export function namedList(value: z.ZodType): z.ZodArray {
  const item = z.record(text, value).refine((entries) => Object.keys(entries).length === 1, 'must hold one entry');
  return z.array(item.meta({ minProperties: 1, maxProperties: 1 }));
}

const amount = z.union([z.number(), expression]).optional();

export const duration = z.union([
  nonEmpty(z.strictObject({ days: amount, hours: amount, minutes: amount, seconds: amount, milliseconds: amount })),
  text.describe('An ISO 8601 duration such as PT30S, or an expression.'),
]);

export const timeout = z.strictObject({ after: duration });
export const timeoutOrName = z.union([timeout, text.describe('A name in use.timeouts.')]);
