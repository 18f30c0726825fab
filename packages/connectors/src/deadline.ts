import type { Cancellation } from '#runtime';
import { failure } from './failure.ts';
import { longestTimeoutMs } from './options.ts';

/**
 * Fails as soon as the call is cancelled, the time is up, or the work aborts with a reason of its own. The signal
 * aborts whichever way it ends. `what` names the call in an error.
 */
export function withDeadline<Result>(
  what: string,
  timeoutMs: number,
  cancellation: Cancellation,
  work: (signal: AbortSignal, abort: (reason: unknown) => void) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  const { signal } = controller;
  const abort = (reason?: unknown): void => controller.abort(reason);
  const late = (): void => abort(failure('timeout', `${what} was not answered within ${timeoutMs} ms`));
  const timer = setTimeout(late, Math.min(timeoutMs, longestTimeoutMs));
  return new Promise<Result>((resolve, reject) => {
    signal.addEventListener('abort', () => reject(signal.reason));
    cancellation.onCancel(() => abort(failure('communication', `${what} was cancelled`)));
    if (!signal.aborted) work(signal, abort).then(resolve, reject);
  }).finally(() => {
    clearTimeout(timer);
    abort();
  });
}
