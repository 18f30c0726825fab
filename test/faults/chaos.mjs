// The long form of the fault suite: node test/faults/chaos.mjs [--seed N] [--minutes N]
import { randomInt } from 'node:crypto';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { startVitest } from 'vitest/node';

const options = { seed: { type: 'string', default: `${randomInt(1e6)}` }, minutes: { type: 'string', default: '10' } };
const { values } = parseArgs({ options });
const [seed, minutes] = [values.seed, values.minutes].map(Number);
if (!Number.isSafeInteger(seed) || !(minutes > 0)) {
  console.error('--seed takes a whole number, and --minutes a number above 0');
  process.exit(2);
}

// Under CI a suite fails, rather than skips, if Kafka or Redis is not installed.
process.env.CI = 'true';
const vitest = await startVitest('test', [], {
  root: join(import.meta.dirname, '../..'),
  include: ['test/faults/chaos.run.ts'],
  provide: { chaos: { seed, minutes } },
  disableConsoleIntercept: true,
  watch: false,
});
await vitest.close();
