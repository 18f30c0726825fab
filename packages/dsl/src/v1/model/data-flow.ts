import * as z from 'zod';
import { externalResource } from './resources.ts';
import { mapping, mappingOrExpression, text } from './values.ts';

const format = text.describe("'json', or with a draft as in 'json:2020-12'.").optional();

const schema = z.union([
  z.strictObject({ document: z.union([mapping, z.boolean()]), format }),
  z.strictObject({ resource: externalResource, format }),
]);

export const input = z
  .strictObject({ schema, from: mappingOrExpression })
  .partial()
  .describe('Checks the raw input, then transforms it.');

const transformation = z.strictObject({ schema, as: mappingOrExpression }).partial();

export const output = transformation.describe('Transforms the raw output, then checks it.');
export const exported = transformation.describe('Computes the new $context from the output, then checks it.');
