// Measures Millrace as users run it: through its command line and HTTP API, with full durability.
import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { chartOf } from './chart.mjs';
import { Figures } from './figures.mjs';
import { appliesTo, measures } from './measures.mjs';
import { peersHindrance, runPeers } from './peers.mjs';
import { launch, openRig } from './rig.mjs';

const list = (text) => text.split(',');
const program = new Command('make bench ARGS=')
  .option('--only <measures>', `some of ${Object.keys(measures).join(',')}`, list, Object.keys(measures))
  .option('--backends <names>', 'embedded, kafka or both', list, ['embedded', 'kafka'])
  .option('--no-peers', 'leave out Restate and DBOS, which otherwise run if calls or steps do')
  .option('--runs <n>', 'each figure is the median of this many', Number, 1)
  .option('--seconds <n>', "of each of Millrace's closed loops, after its warm-up", Number, 8)
  .option('--scale <factor>', 'of the numbers of waiting instances and timers', Number, 1)
  .option('--serve <arguments>', 'more for `millrace serve`', (text) => text.split(' '), [])
  .option('--chart <file>', 'draw calls and steps there, as SVG')
  .parse();
const options = program.opts();
const unknown = [
  ...options.only.filter((name) => !Object.hasOwn(measures, name)),
  ...options.backends.filter((name) => !/^(embedded|kafka)$/.test(name)),
];
if (unknown.length > 0) program.error(`unknown: ${unknown.join(', ')}`);

const wantsPeers = options.peers && options.only.some((name) => name === 'calls' || name === 'steps');
const hindrance = wantsPeers && peersHindrance();
if (hindrance) console.error(`Restate and DBOS are left out: ${hindrance}`);

const figures = new Figures();
const systems = new Set(options.backends);
function note(system, results) {
  console.error(system, JSON.stringify(results));
  systems.add(system);
  figures.add(system, results);
}

// Each round has every system, so that a slow spell of the machine falls on all of them.
const stub = await launch([join(import.meta.dirname, 'stub.mjs')], /(http:\S+)/);
for (let round = 0; round < options.runs; round++) {
  if (wantsPeers && !hindrance) for (const [peer, results] of Object.entries(await runPeers())) note(peer, results);
  for (const name of options.only) {
    for (const backend of options.backends.filter((backend) => appliesTo(name, backend))) {
      const waiting = (backend === 'kafka' ? 200_000 : 1_000_000) * options.scale;
      const rig = await openRig(backend, stub.url, options.serve);
      note(backend, await measures[name](rig.serve, { ...options, waiting }, rig).finally(rig.close));
    }
  }
}
await stub.stop();

console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}, median of ${options.runs}\n`);
console.log(figures.table([...systems], 'restate'));
if (options.chart) writeFileSync(options.chart, chartOf(figures));
