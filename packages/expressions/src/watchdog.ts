import { createContext, Script } from 'node:vm';

let watchdog: { readonly script: Script; readonly context: Record<string, unknown> } | undefined;

/** Does the work, or gives what `late` does. Only a `vm` timeout can interrupt V8 in the middle of a match. */
export function watched<Result>(limitMs: number, work: () => Result, late: () => Result): Result {
  watchdog ??= { script: new Script('work()'), context: createContext() };
  const { script, context } = watchdog;
  context.work = work;
  try {
    return script.runInContext(context, { timeout: Math.min(2 ** 31, Math.max(1, Math.ceil(limitMs))) });
  } catch (error) {
    if (typeof error === 'object' && error && 'code' in error && error.code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') {
      return late();
    }
    throw error;
  } finally {
    context.work = undefined;
  }
}
