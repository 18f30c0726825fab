import * as z from 'zod';
import { parseDuration } from '#dsl';
import { messageOf, Refusal } from '#runtime';

export const none = z.strictObject({});

/** A parameter that is given twice arrives as an array. */
export const text = z.string('Give it once').min(1, 'It is empty');

export function wholeNumber(least: number, most: number): z.ZodType<number> {
  const error = `Give a whole number from ${least} to ${most}`;
  return text.regex(/^\d+$/, error).transform(Number).pipe(z.number(error).min(least, error).max(most, error));
}

export const page = {
  limit: wholeNumber(1, 1000).default(100),
  cursor: text.optional().describe('The `next` of the page before'),
};

const longestWaitMs = 3_600_000;

export const wait = text
  .transform((duration, context) => {
    try {
      const waitMs = parseDuration(duration);
      if (waitMs <= longestWaitMs) return waitMs;
      context.addIssue('A wait can last 1h at most');
    } catch (error) {
      context.addIssue(messageOf(error));
    }
    return z.NEVER;
  })
  .optional()
  .describe('How long to wait for the instance to end, such as 30s');

/** Throws a `Refusal` that names each part that does not fit. `noun` is what such a part is called. */
export function check<Model extends z.ZodObject>(noun: string, model: Model, value: unknown): z.output<Model> {
  const result = model.safeParse(value);
  if (result.success) return result.data;
  const faults = result.error.issues.slice(0, 5).map((issue) => {
    if (issue.code === 'unrecognized_keys') {
      const unknown = `The ${noun} '${issue.keys.map((key) => [...issue.path, key].join('.')).join("', '")}' is unknown`;
      const known = Object.keys(model.shape).join(', ') || 'none';
      return issue.path.length > 0 ? unknown : `${unknown}. This route takes ${known}`;
    }
    if (issue.path.length === 0) return issue.message;
    return `The ${noun} '${issue.path.join('.')}' is not valid. ${issue.message}`;
  });
  throw new Refusal('invalid', faults.join('\n'));
}
