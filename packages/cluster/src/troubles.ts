import { type Logger, messageOf, pause } from '#runtime';
import { retryPauseMs } from './waiting.ts';

/** What is failing just now, by activity. A trouble is logged when it begins and ends, not at each attempt. */
export class Troubles {
  readonly #current = new Map<string, string>();
  readonly #logger: Logger;

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  /** `activity` completes "Cannot ...". */
  report(activity: string, cause: unknown): void {
    const sentence = `Cannot ${activity}: ${messageOf(cause)}`;
    if (!this.#current.has(activity)) this.#logger.warn({}, sentence);
    this.#current.set(activity, sentence);
  }

  clear(activity: string): void {
    if (this.#current.delete(activity)) this.#logger.debug({}, `No longer failing to ${activity}`);
  }

  list(): string[] {
    return [...this.#current.values()];
  }

  /** Attempts until one succeeds, with growing pauses. Rejects only when the signal aborts. */
  async persist<Result>(activity: string, signal: AbortSignal, attempt: () => Promise<Result>): Promise<Result> {
    try {
      for (let failures = 0; ; failures++) {
        signal.throwIfAborted();
        try {
          return await attempt();
        } catch (error) {
          signal.throwIfAborted();
          this.report(activity, error);
          await pause(retryPauseMs(failures), signal);
        }
      }
    } finally {
      this.clear(activity);
    }
  }
}
