// Measures Millrace as users run it: through its command line and HTTP API, with full durability.
import { cpus } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { percentile } from './load.mjs';
import { measures } from './measures.mjs';
import { launch, openRig } from './rig.mjs';

const list = (text) => text.split(',');
const program = new Command('make bench ARGS=')
  .option('--only <measures>', `some of ${Object.keys(measures).join(',')}`, list, Object.keys(measures))
  .option('--backends <names>', 'embedded, kafka or both', list, ['embedded', 'kafka'])
  .option('--runs <n>', 'each figure is the median of this many', Number, 1)
  .option('--seconds <n>', 'of each closed loop, after its warm-up', Number, 8)
  .option('--scale <factor>', 'of the numbers of waiting instances and timers', Number, 1)
  .option('--serve <arguments>', 'more for `millrace serve`', (text) => text.split(' '), [])
  .parse();
const options = program.opts();
const unknown = [
  ...options.only.filter((name) => !measures[name]),
  ...options.backends.filter((name) => !/^(embedded|kafka)$/.test(name)),
];
if (unknown.length > 0) program.error(`unknown: ${unknown.join(', ')}`);

/** By figure, and then by back end, the value of each run. */
const figures = new Map();
const stub = await launch([join(import.meta.dirname, 'stub.mjs')], /(http:\S+)/);
for (const backend of options.backends) {
  const waiting = (backend === 'kafka' ? 200_000 : 1_000_000) * options.scale;
  for (const name of options.only.filter((name) => backend === 'embedded' || !['start-up', 'growth'].includes(name))) {
    for (let run = 0; run < options.runs; run++) {
      const rig = await openRig(backend, stub.url, options.serve);
      const results = await rig
        .onFreshStorage((serve) => measures[name](serve, { ...options, waiting }))
        .finally(rig.close);
      console.error(backend, JSON.stringify(results));
      for (const [figure, value] of Object.entries(results)) {
        const row = figures.get(figure) ?? {};
        figures.set(figure, { ...row, [backend]: [...(row[backend] ?? []), value] });
      }
    }
  }
}
await stub.stop();

const shown = (values) => (values ? Number(percentile(values, 0.5).toPrecision(3)).toLocaleString('en') : '');
console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}, median of ${options.runs}\n`);
console.log(`| measure | ${options.backends.join(' | ')} |\n|---|${'---:|'.repeat(options.backends.length)}`);
for (const [figure, row] of figures)
  console.log(`| ${figure} | ${options.backends.map((backend) => shown(row[backend])).join(' | ')} |`);
