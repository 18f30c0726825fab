import * as z from 'zod';

export const text = z.string();

export const name = z.string().min(1, 'must not be empty');

export const anything = z.unknown();

export const mapping = z.record(z.string(), z.unknown());

/** Some definitions put booleans in quotes. */
export const flag = z.union([z.boolean(), text]);

/** A number, its text, or an expression that gives it. */
export const quantity = z.union([z.number(), text]);

export const version = z.union([name, z.number()]);

export const expression = text.describe('An expression, with or without ${ }');

export const duration = text.describe('ISO 8601, or an expression that gives it');

export const data = z.union([expression, mapping, z.array(anything)]);

type Shape = Record<string, z.ZodType>;

/** A mapping with these required fields, these optional ones, and no others. */
export function fields(required: Shape, optional: Shape = {}): z.ZodObject {
  const rest = Object.entries(optional).map(([key, model]) => [key, model.optional()]);
  return z.strictObject({ ...required, ...Object.fromEntries(rest) });
}
