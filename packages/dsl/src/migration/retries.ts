import type { Json } from '#expressions';
import type { Place } from '../document/place.ts';
import { InvalidValue } from '../invalid-value.ts';
import { toDuration } from '../v0/expressions/quantities.ts';
import { resolve } from '../v0/reading.ts';
import type { Context } from './context.ts';
import { durationAt } from './expressions/template.ts';
import { given } from './step.ts';

/** What `autoRetries` does where an action names no policy. */
export function automaticRetry({ use }: Context): string {
  use.retries.set('autoRetries', { delay: 'PT1S', backoff: { exponential: { maxDelay: 'PT1H' } } });
  return 'autoRetries';
}

/** A retry policy. One that has a name goes under `use.retries`, and this gives the name. */
export function retryAt(reference: Place, context: Context): Json | undefined {
  const place =
    reference.text === undefined ? reference : resolve(reference, context.definition.at('retries'), 'retry');
  if (!place?.exists) return undefined;
  const attempts = place.at('maxAttempts');
  const policy = given({
    delay: place.at('delay').ifPresent((delay) => durationAt(delay, context)) ?? (attempts.exists ? 'PT0S' : 'PT1S'),
    backoff: backoffOf(place, context),
    jitter: place.at('jitter').ifPresent((jitter) => jitterOf(jitter, place.at('delay'), context)),
    limit: attempts.exists ? { attempt: { count: Math.floor(Number(attempts.value)) } } : undefined,
  });
  const name = place.at('name').text;
  if (name !== undefined) context.use.retries.set(name, policy);
  return name ?? policy;
}

/** Nothing for an expression. */
function millisecondsAt({ exists, value }: Place): number | undefined {
  try {
    return exists ? toDuration(value) : 0;
  } catch (error) {
    if (error instanceof InvalidValue) return undefined;
    throw error;
  }
}

function backoffOf(policy: Place, context: Context): Json | undefined {
  const multiplier = Number(policy.at('multiplier').value ?? 1);
  const [delay, increment] = [millisecondsAt(policy.at('delay')), millisecondsAt(policy.at('increment'))];
  const maxDelay = policy.at('maxDelay').ifPresent((place) => durationAt(place, context));
  const isExact =
    multiplier === 1 ? increment === 0 || (increment === delay && !maxDelay) : multiplier === 2 && increment === 0;
  if (!isExact) {
    const message = 'The delays differ: DSL 1.0 can only keep a delay, add it each time without a limit, or double it';
    context.findings.differs(policy, message, 'The nearest of those is used.');
  }
  if (multiplier > 1) return { exponential: given({ maxDelay }) };
  return increment === 0 ? undefined : { linear: {} };
}

function jitterOf(jitter: Place, delay: Place, context: Context): Json {
  context.findings.note(jitter, 'Jitter now only lengthens a delay, and its range does not grow with the delay');
  const share = typeof jitter.value === 'number' ? jitter.value : undefined;
  const to =
    share === undefined
      ? durationAt(jitter, context)
      : { milliseconds: Math.round(share * (millisecondsAt(delay) ?? 0)) };
  return { from: 'PT0S', to };
}
