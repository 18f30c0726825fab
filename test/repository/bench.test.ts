import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { chartOf } from '../bench/chart.mjs';
import { Figures } from '../bench/figures.mjs';
import { figuresOfPeers } from '../bench/peers.mjs';

function threeRuns() {
  const figures = new Figures();
  for (const rate of [3000, 1000, 2000]) figures.add('embedded', { 'calls/s': rate, 'idle (%)': 0.1 });
  figures.add('restate', { 'calls/s': 500 });
  return figures;
}

describe('the benchmark', () => {
  it("takes a peer's better rate, and its latency with one client", () => {
    const output = [
      'restate calls clients=1 {"perSecond":900,"p50":8.4}',
      'restate calls clients=64 {"perSecond":700,"p50":90}',
      'restate calls clients=256 {"perSecond":600,"p50":300}',
      'restate server RSS 496 MiB',
    ].join('\n');
    expect(figuresOfPeers(output)).toEqual({ restate: { 'calls/s': 700, 'calls latency (ms)': 8.4 } });
  });

  it('reports medians with their ranges, and against the peer where it has the figure', () => {
    expect(threeRuns().table(['embedded', 'restate'], 'restate').split('\n').slice(2)).toEqual([
      '| calls/s | 2,000 (1,000–3,000) | 500 |',
      '| idle (%) | 0.1 |  |',
      '| calls/s against restate | 4× | 1× |',
    ]);
  });

  it('draws bars in proportion', () => {
    const [own, peer] = [...chartOf(threeRuns()).matchAll(/<rect x=.*? width="(\d+)"/g)].map(([, width]) => width);
    expect(own / peer).toBeCloseTo(4, 1);
  });

  it('runs a measure against a real server', async () => {
    const args = [join(import.meta.dirname, '../bench/bench.mjs'), '--only', 'loop', '--backends', 'embedded'];
    const { stdout } = await promisify(execFile)(process.execPath, args);
    expect(stdout).toMatch(/^\| 100,000 iterations against 10,000 \| [\d.]+ \|$/m);
  }, 60_000);
});
