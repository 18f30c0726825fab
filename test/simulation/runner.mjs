// The process in which seeds run. It takes searches as JSON in its argument, and sends its parent a report of each.
import './world/ambient.mjs';
import { register } from 'node:module';
import { patchesOf } from './plants.mjs';

const searches = JSON.parse(process.argv[2]);
globalThis.simulation = {};
register('./world/patches.mjs', import.meta.url, { data: patchesOf(searches.map(({ plant }) => plant)) });
const { simulate } = await import('./simulate.mjs');
process.on('disconnect', () => process.exit());

async function search({ from, seeds, plant, trace, digest, announce, maxFailures = 20 }) {
  const report = { seeds: 0, failures: [], counts: {}, digests: [] };
  const began = process.cpuUsage();
  for (let seed = from; seed < from + seeds && report.failures.length < maxFailures; seed++) {
    const result = await simulate(seed, { plant, digest, trace: trace ? console.log : undefined });
    report.seeds++;
    if (result.violations.length > 0) report.failures.push({ seed, violations: result.violations });
    if (announce && result.violations.length > 0) console.log(`seed ${seed}: ${result.violations[0]}`);
    if (announce && report.seeds % 1000 === 0) console.log(`ran seeds ${seed - 999} to ${seed}`);
    if (digest) report.digests.push(result.digest);
    for (const [name, count] of Object.entries(result.counts)) report.counts[name] = (report.counts[name] ?? 0) + count;
  }
  const { user, system } = process.cpuUsage(began);
  return { ...report, cpuMs: (user + system) / 1000 };
}

const reports = [];
for (const one of searches) reports.push(await search(one));
process.stdout.write('', () => process.send(reports, () => process.disconnect()));
