import * as z from 'zod';
import { condition, count, duration, expression, mapping, nonEmpty, text } from './values.ts';

export const error = z.strictObject({
  type: text,
  status: z.union([count, expression]),
  instance: text.optional(),
  title: text.optional(),
  detail: text.optional(),
});

export const errorFilter = nonEmpty(
  z.strictObject({ type: text, status: count, instance: text, title: text, detail: text, details: text }).partial(),
);

const backoff = z.union([
  z.strictObject({ constant: z.union([mapping, z.null()]) }),
  z.strictObject({ linear: z.union([mapping, z.null()]) }),
  z.strictObject({ exponential: z.union([z.strictObject({ maxDelay: duration.optional() }), z.null()]) }),
]);

export const retryPolicy = z
  .strictObject({
    when: condition,
    exceptWhen: condition,
    delay: duration,
    backoff,
    limit: z.strictObject({ attempt: z.strictObject({ count, duration }).partial(), duration }).partial(),
    jitter: z.strictObject({ from: duration, to: duration }),
  })
  .partial();
