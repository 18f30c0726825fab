import type { Place } from '../../document/place.ts';
import { longestDuration } from '../../duration.ts';
import type { Duration } from '../../program/formula.ts';
import type { RetryPolicy } from '../../program/task.ts';
import { type Context, withVariables } from '../context.ts';
import { compileDuration } from '../formulas/duration.ts';
import { compileErrorCondition } from './error-condition.ts';

/** `variable` is the name that the catch gives to the error. */
export function compileRetry(policy: Place, context: Context, variable = 'error'): RetryPolicy {
  const duration = (...path: string[]): Duration | undefined =>
    policy.at(...path).ifPresent((place) => compileDuration(place, context));
  const delay = duration('delay');
  const ceiling = duration('backoff', 'exponential', 'maxDelay');
  const [least, most] = [duration('jitter', 'from'), duration('jitter', 'to')];
  const growth = growthOf(policy.at('backoff'));
  const count = policy.at('limit', 'attempt', 'count').value;
  return {
    when: compileErrorCondition(policy, withVariables(context, variable)),
    delay(retry, random, input, scope) {
      const grown = (delay?.(input, scope) ?? 0) * growth(retry);
      const [from, to] = [least?.(input, scope) ?? 0, most?.(input, scope) ?? 0];
      return Math.round(Math.min(grown, ceiling?.(input, scope) ?? longestDuration) + from + random * (to - from));
    },
    maxRetries: typeof count === 'number' ? count : undefined,
    attemptTimeout: duration('limit', 'attempt', 'duration'),
    totalTimeout: duration('limit', 'duration'),
  };
}

function growthOf(backoff: Place): (retry: number) => number {
  if (backoff.at('exponential').exists) return (retry) => Math.min(2 ** (retry - 1), longestDuration);
  return backoff.at('linear').exists ? (retry) => retry : () => 1;
}
