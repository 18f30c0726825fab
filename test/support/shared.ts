import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, it } from 'vitest';

const root = resolve(process.env.MILLRACE_SHARED ?? join(import.meta.dirname, '../../../shared'));

export const sharedPath = (...parts) => join(root, ...parts);

/** A suite that needs something optional: skipped with the remedy where it is missing, and a failure under CI. */
export function describeIf(available, remedy, name, suite) {
  if (available) return describe(name, suite);
  return describe(name, () => {
    it('has what it needs', (test) => {
      if (process.env.CI === 'true') throw new Error(remedy);
      console.warn(`Skipped "${name}": ${remedy}`);
      test.skip(remedy);
    });
  });
}

/** A suite that reads the public test data. Read the files inside `suite`, which runs only if they are there. */
export function describeShared(name, suite) {
  const remedy = `the public test data is not in ${root}; set MILLRACE_SHARED to the folder that holds conformance/`;
  return describeIf(existsSync(sharedPath('conformance')), remedy, name, suite);
}
