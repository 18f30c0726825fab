// Draws instances a second as SVG: a bar for each median, and a line over the range of the runs.
import { shown } from './figures.mjs';

const labels = { embedded: 'Millrace, embedded', kafka: 'Millrace, Kafka', restate: 'Restate', dbos: 'DBOS' };
const titles = { 'calls/s': 'Three HTTP calls', 'steps/s': 'Ten set tasks' };
const [width, left, longest, rowHeight] = [680, 160, 440, 26];

function bar({ system, median, least, most }, y, scale) {
  const x = (value) => Math.round(left + value * scale);
  const fill = labels[system].startsWith('Millrace') ? '#2f6fb0' : '#a3abb5';
  return [
    `<text x="${left - 10}" y="${y + 14}" text-anchor="end">${labels[system]}</text>`,
    `<rect x="${left}" y="${y}" width="${x(median) - left}" height="19" fill="${fill}"/>`,
    `<path d="M${x(least)} ${y + 9.5}H${x(most)}" stroke="#1c2128" stroke-width="1.5"/>`,
    `<text x="${x(most) + 8}" y="${y + 14}">${shown(median)}</text>`,
  ];
}

export function chartOf(figures) {
  const parts = [];
  let y = 0;
  for (const [figure, title] of Object.entries(titles)) {
    const bars = Object.keys(labels).flatMap((system) => {
      const values = figures.of(figure, system);
      return values ? { system, ...values } : [];
    });
    const scale = longest / Math.max(...bars.map(({ most }) => most));
    parts.push(`<text x="${left}" y="${y + 26}" font-weight="bold">${title}: instances a second</text>`);
    parts.push(...bars.flatMap((one, at) => bar(one, y + 38 + at * rowHeight, scale)));
    y += 38 + bars.length * rowHeight;
  }
  const size = `width="${width}" height="${y + 12}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="14" fill="#1c2128">`,
    '<title>Instances a second, for each workload and system</title>',
    `<rect ${size} fill="#fff"/>`,
    ...parts,
    '</svg>\n',
  ].join('\n');
}
