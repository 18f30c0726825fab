// Each measure runs once on empty storage, checks every answer, and gives its figures by name.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { call, event, newest, patiently, quietened, sendEvents } from './client.mjs';
import { journal, workers } from './costs.mjs';
import { growth } from './growth.mjs';
import { percentile, requestFigures, startPath } from './load.mjs';
import { bin } from './rig.mjs';

const placed = (order) => event('placed', `p${order}`, { order });
const shipped = (order) => event('shipped', `s${order}`, { order });

const requests = (name) => async (serve, options) => requestFigures(name, (await serve()).url, options);

/** Orders a second, from the first event sent to the last instance ended. */
async function orderRate(url, from, count) {
  const began = Date.now();
  await sendEvents(url, from, from + count, (order) => [placed(order), shipped(order)]);
  const ended = await patiently(async () => {
    await quietened(url, { workflow: 'orders', status: 'completed' });
    const items = await newest(url, { workflow: 'orders', status: 'completed' }, count);
    return (
      new Set(items.map(({ output }) => output.data.order).filter((order) => order >= from)).size === count && items
    );
  });
  return count / ((ended.reduce((last, { endedAt }) => Math.max(last, Date.parse(endedAt)), 0) - began) / 1000);
}

async function leaveWaiting(url, from, to) {
  await sendEvents(url, from, to, placed);
  await quietened(url, { workflow: 'orders', status: 'waiting' });
}

async function orders(serve, { waiting }) {
  const server = await serve();
  const { url } = server;
  await leaveWaiting(url, 0, 1000);
  await orderRate(url, 1e7, 10_000);
  const few = await orderRate(url, 2e7, 20_000);
  await leaveWaiting(url, 1000, waiting);
  const many = await orderRate(url, 3e7, 20_000);
  return {
    'orders/s, 1,000 waiting': few,
    [`orders/s, ${waiting.toLocaleString('en')} waiting`]: many,
    'orders/s, many against few': many / few,
    'memory with that many waiting (MiB)': server.memoryMiB('VmRSS'),
    'memory at its peak (MiB)': server.memoryMiB('VmHWM'),
  };
}

async function timers(serve, { scale }) {
  const { url } = await serve();
  const count = 100_000 * scale;
  const first = Date.now() + 5000 + count * 0.4;
  await sendEvents(url, 0, count, (n) => event('alarm', `a${n}`, { due: first + Math.floor((n * 10_000) / count) }));
  await quietened(url, { workflow: 'timers' });
  assert(Date.now() < first, 'the timers began to fall due before all were set');
  await pause(first + 12_000 - Date.now());
  await patiently(async () => (await newest(url, { status: 'waiting' }, 1)).length === 0, 1000);
  const lateness = (await newest(url, { status: 'completed' }, count)).map(({ output }) => output.lateMs);
  assert.equal(lateness.length, count, 'timers were lost');
  assert(percentile(lateness, 0) >= 0, 'a timer fired early');
  return { 'timers: 99% within (ms)': percentile(lateness, 0.99) };
}

/** From the kill until an instance that was waiting has heard its event and completed, in every partition. */
async function recovery(serve, { scale }) {
  const before = await serve();
  await leaveWaiting(before.url, 0, 100_000 * scale);
  const sample = await newest(before.url, { status: 'waiting' }, 50);
  await before.stop();
  const began = performance.now();
  const { url } = await serve();
  await sendEvents(url, 0, sample.length, (n) => shipped(Number(sample[n].waitingOn[0].correlation.order)));
  const completed = ({ id }) =>
    patiently(async () => (await call(url, `/v1/instances/${id}?wait=5s`)).status === 'completed');
  await Promise.all(sample.map(completed));
  return { 'back in service after kill -9 (s)': (performance.now() - began) / 1000 };
}

async function loop(serve) {
  const { url } = await serve();
  const timed = async (times) => {
    const began = performance.now();
    const { output } = await call(url, startPath('loop'), { method: 'POST', body: JSON.stringify({ times }) });
    assert.equal(output.n, times);
    return performance.now() - began;
  };
  await timed(20_000);
  const [short, long] = [await timed(10_000), await timed(100_000)];
  return { '100,000 iterations (ms)': long, '100,000 iterations against 10,000': long / short };
}

async function idle(serve) {
  const server = await serve();
  await leaveWaiting(server.url, 0, 1000);
  await pause(8000);
  const before = server.cpuMs();
  await pause(10_000);
  return { 'idle (% of a core)': (server.cpuMs() - before) / 100 };
}

async function startUp() {
  const times = Array.from({ length: 7 }, () => {
    const began = performance.now();
    assert.deepEqual(
      JSON.parse(execFileSync(process.execPath, [bin, 'run', join(import.meta.dirname, 'one-task.yaml')])),
      { n: 1 },
    );
    return performance.now() - began;
  });
  return { 'millrace run, one task (s)': percentile(times, 0.5) / 1000 };
}

export const measures = {
  calls: requests('calls'),
  steps: requests('steps'),
  orders,
  timers,
  recovery,
  loop,
  idle,
  'start-up': startUp,
  growth,
  journal,
  workers,
};

const onlyOn = { 'start-up': 'embedded', growth: 'embedded', journal: 'embedded', workers: 'kafka' };

export const appliesTo = (name, backend) => (onlyOn[name] ?? backend) === backend;
