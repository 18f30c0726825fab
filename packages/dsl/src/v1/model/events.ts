import * as z from 'zod';
import { anything, condition, expression, nonEmpty, text } from './values.ts';

const textOrNumber = z.union([text, z.number()]);

const attributes = z
  .looseObject({
    type: text,
    source: text,
    id: textOrNumber,
    time: textOrNumber,
    subject: textOrNumber,
    datacontenttype: text,
    dataschema: text,
    data: anything,
  })
  .partial();

export const emittedEvent = attributes.extend({ type: text, source: text });

const correlation = z.strictObject({ from: expression, expect: z.union([textOrNumber, z.boolean()]).optional() });

const filter = z.strictObject({ with: nonEmpty(attributes), correlate: z.record(text, correlation).optional() });

const one = z.strictObject({ one: filter });
const any = z.strictObject({ any: z.array(filter) });
const all = z.strictObject({ all: z.array(filter).min(1, 'must list at least one filter') });

export const eventStrategy = z.union([one, any.extend({ until: z.union([condition, one, any, all]).optional() }), all]);
