// Runs the simulation on the built dist/. See docs/simulation.md.
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { explore } from './explore.mjs';
import { plants } from './plants.mjs';

const usage = 'usage: node test/simulation/run.mjs [--seeds N] [--from N] [--seed N] [--jobs N] [--plant NAME]';
const seedsPerProcess = 10_000;

function readOptions() {
  const text = { type: 'string' };
  const { values } = parseArgs({ options: { seeds: text, from: text, seed: text, jobs: text, plant: text } });
  const { plant, ...given } = values;
  if (plant !== undefined && !Object.hasOwn(plants, plant)) {
    throw new Error(`--plant takes one of: ${Object.keys(plants).join(', ')}`);
  }
  const options = { seeds: 100_000, from: 0, jobs: availableParallelism(), plant };
  for (const [name, value] of Object.entries(given)) {
    const least = name === 'seeds' || name === 'jobs' ? 1 : 0;
    if (!/^\d{1,9}$/.test(value) || value < least) throw new Error(`--${name} takes a whole number from ${least} up`);
    options[name] = Number(value);
  }
  return options.seed === undefined ? options : { from: options.seed, seeds: 1, jobs: 1, plant, trace: true };
}

async function run({ from, seeds, jobs, plant, trace }) {
  const total = { seeds: 0, failed: 0, cpuMs: 0, counts: {} };
  const share = Math.min(seedsPerProcess, Math.ceil(seeds / jobs));
  let next = from;
  async function job() {
    while (next < from + seeds && total.failed === 0) {
      const search = { from: next, seeds: Math.min(share, from + seeds - next), plant, trace, announce: true };
      next += share;
      const [{ failures, counts, ...report }] = await explore(search);
      for (const [name, count] of Object.entries(counts)) total.counts[name] = (total.counts[name] ?? 0) + count;
      total.seeds += report.seeds;
      total.cpuMs += report.cpuMs;
      total.failed += failures.length;
    }
  }
  await Promise.all(Array.from({ length: jobs }, job));
  return total;
}

let options;
try {
  options = readOptions();
} catch (error) {
  console.error(`${error.message}\n${usage}`);
  process.exit(2);
}
const { seeds, failed, cpuMs, counts } = await run(options);
for (const name of Object.keys(counts).sort()) console.log(`${`${counts[name]}`.padStart(10)}  ${name}`);
console.log(`${seeds} seeds, ${failed} failed, ${(cpuMs / seeds).toFixed(1)} ms of CPU a seed`);
if (failed > 0 && !options.trace) console.log('--seed N replays one, and prints its workflows, faults and commits');
process.exitCode = failed > 0 ? 1 : 0;
