import * as z from 'zod';
import { InvalidValue, parseDuration } from '#dsl';

const durationForm = 'must be a duration such as 30s, 1h or PT30S';

/** Read as milliseconds. */
export const duration = z.string(durationForm).transform((text, context) => {
  try {
    return parseDuration(text);
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
    context.addIssue(`is not valid: ${error.message}`);
    return z.NEVER;
  }
});

export const positiveDuration = duration.refine((milliseconds) => milliseconds > 0, 'must be longer than zero');

export function whole(least: number, most?: number): z.ZodInt {
  const form = `must be a whole number ${most === undefined ? `of at least ${least}` : `from ${least} to ${most}`}`;
  return z
    .int(form)
    .min(least, form)
    .max(most ?? Number.MAX_SAFE_INTEGER, form);
}

const sizeForm = 'must be a number of bytes, or a size such as 512KiB or 2MiB';

/** Read as bytes. */
export const size = z.union(
  [
    z.int().min(1, sizeForm),
    z
      .string()
      .regex(/^[1-9]\d{0,5} ?[KMG]iB$/, sizeForm)
      .transform((text) => Number.parseInt(text, 10) * 1024 ** (1 + 'KMG'.indexOf(text.charAt(text.length - 3)))),
  ],
  sizeForm,
);

export const timezone = z.string().refine((timeZone) => {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone }));
  } catch {
    return false;
  }
}, 'must be a time zone such as UTC or Europe/Paris');
