import type { Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import { longestDuration } from '../../duration.ts';
import type { Duration } from '../../program/formula.ts';
import type { Catch, RetryPolicy } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { compileDuration, constantNumber } from '../expressions/quantities.ts';
import { readFlag, resolve } from '../reading.ts';
import { anyOf, compileErrorTest } from './matching.ts';

const [second, hour] = [1000, 3_600_000];

/** For `autoRetries`, where an action names no policy: without end, after 1 s, 2 s, 4 s and so on up to an hour. */
const automatic: RetryPolicy = { delay: (retry) => Math.min(second * 2 ** (retry - 1), hour) };

/** Compiles a retry definition, named or inline. */
export function compileRetry(reference: Place, context: Context): RetryPolicy | undefined {
  const place =
    reference.text === undefined ? reference : resolve(reference, context.definition.at('retries'), 'retry');
  if (!place?.exists) return undefined;
  const duration = (field: Place, otherwise: number): Duration =>
    field.exists ? compileDuration(field, context) : () => otherwise;
  const first = duration(place.at('delay'), place.at('maxAttempts').exists ? 0 : second);
  const increment = duration(place.at('increment'), 0);
  const longest = duration(place.at('maxDelay'), longestDuration);
  const multiplier = constantNumber(place.at('multiplier'), 0) ?? 1;
  const jitter = place.at('jitter');
  const share = typeof jitter.value === 'number' ? jitter.value : undefined;
  const spread = share === undefined ? duration(jitter, 0) : undefined;
  return {
    maxRetries: constantNumber(place.at('maxAttempts'), 0),
    delay(retry, random, input, scope) {
      const growth = Math.min(multiplier ** (retry - 1), longestDuration);
      const delay = first(input, scope) * growth + increment(input, scope) * (retry - 1);
      const shift = (2 * random - 1) * (spread?.(input, scope) ?? delay * (share ?? 0));
      return Math.max(0, Math.min(delay + shift, longest(input, scope)));
    },
  };
}

/** The retries that an action's `retryRef` and the workflow's `autoRetries` ask for. */
export function compileActionRetry(action: Place, context: Context): Catch | undefined {
  const named = compileRetry(action.at('retryRef'), context);
  const listed = (field: string): ((error: Json) => boolean) =>
    anyOf(
      action
        .at(field)
        .items()
        .map((name) => compileErrorTest(name, context)),
    );
  const [retryable, excepted] = [listed('retryableErrors'), listed('nonRetryableErrors')];
  if (readFlag(context.definition.at('autoRetries'))) {
    return { variable: 'error', when: (error) => !excepted(error), retry: named ?? automatic };
  }
  if (!named) return undefined;
  const when = action.at('retryableErrors').exists ? retryable : (error: Json) => !excepted(error);
  return { variable: 'error', when, retry: named };
}
