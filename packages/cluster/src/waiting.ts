/** How long to pause after this many failures in a row. It stays short, so that work resumes soon after an outage. */
export function retryPauseMs(failures: number): number {
  return Math.min(25 * 2 ** failures, 1000) * (0.75 + Math.random() / 2);
}

/** Settles as the work does, unless the signal aborts first: then it rejects, and the work is left to itself. */
export function unlessAborted<Result>(work: Promise<Result>, signal: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}
