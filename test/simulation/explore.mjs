import { fork } from 'node:child_process';
import { join } from 'node:path';

/**
 * Runs searches one after another in a process of their own, since the simulation takes its timers over, and gives a
 * report of each. A search is `{from, seeds}`, and perhaps `plant`, `trace`, `digest`, `announce` and `maxFailures`.
 */
export function explore(...searches) {
  return new Promise((resolve, reject) => {
    const runner = fork(join(import.meta.dirname, 'runner.mjs'), [JSON.stringify(searches)], {
      execArgv: ['--max-semi-space-size=64'],
    });
    runner.on('message', resolve).on('error', reject);
    runner.on('close', (code, signal) => reject(new Error(`the simulation ended with ${signal ?? `code ${code}`}`)));
  });
}
