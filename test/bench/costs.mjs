// What one instance costs, and what a second worker adds: the inputs of the sizing model in docs/performance.md.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { closedLoop, workloadOf } from './load.mjs';
import { cpuMsOf } from './rig.mjs';

/** The journal's text, snapshots and ledgers included, for each record in it. */
export async function journal(serve) {
  const figures = {};
  const server = await serve();
  const file = new Database(join(server.data, 'millrace.db'));
  const commits = file.prepare('SELECT position, body FROM journal WHERE position > ?');
  let read = -1;
  for (const name of ['calls', 'steps']) {
    await closedLoop({ ...workloadOf(name), url: server.url, clients: 64, warmUpSeconds: 0, seconds: 3 });
    const counts = { bytes: 0, records: 0, instances: 0 };
    for (const { position, body } of commits.iterate(read)) {
      const { entries } = JSON.parse(body);
      counts.bytes += Buffer.byteLength(body);
      counts.records += entries.flatMap(({ records }) => records).length;
      counts.instances += entries.filter(({ seq }) => seq === 1).length;
      read = position;
    }
    figures[`${name}: journal bytes an instance`] = counts.bytes / counts.instances;
    figures[`${name}: journal bytes a record`] = counts.bytes / counts.records;
  }
  file.close();
  return figures;
}

function bytesOfTopic(broker, suffix) {
  const data = join(broker.directory, 'data');
  const segments = readdirSync(data, { recursive: true }).filter((path) => path.includes(`.${suffix}-`));
  return segments.reduce((sum, path) => sum + (path.endsWith('.log') ? statSync(join(data, path)).size : 0), 0);
}

async function redisBytes(client) {
  return Number(/used_memory:(\d+)/.exec(await client.info('memory'))[1]);
}

/** `calls` with 256 clients: on one worker, with what it uses, and then shared between two. */
export async function workers(serve, { seconds }, { broker, redis }) {
  const { Redis } = await import('ioredis');
  const client = new Redis(redis.url);
  const drive = async (servers, warmUpSeconds, duration) => {
    const load = { ...workloadOf('calls'), clients: 256 / servers.length, warmUpSeconds, seconds: duration };
    const results = await Promise.all(servers.map(({ url }) => closedLoop({ ...load, url })));
    const sum = (field) => results.reduce((total, result) => total + result[field], 0);
    return { perSecond: sum('perSecond'), answered: sum('answered') };
  };
  const first = await serve();
  const usage = async () => ({
    'µs of the worker': first.cpuMs() * 1000,
    'µs of the broker': cpuMsOf(broker.pid) * 1000,
    'µs of Redis': cpuMsOf(redis.pid) * 1000,
    'bytes in the journal topic': bytesOfTopic(broker, 'journal'),
    'bytes in the lifecycle topic': bytesOfTopic(broker, 'lifecycle'),
    'bytes in Redis': await redisBytes(client),
  });

  // The broker's compiler needs a while to settle.
  await drive([first], 0, 2 * seconds);
  const before = await usage();
  const one = await drive([first], 0, seconds);
  const costs = Object.entries(await usage()).map(([what, after]) => [
    `calls: ${what} an instance`,
    (after - before[what]) / one.answered,
  ]);
  client.disconnect();
  const two = await drive([first, await serve()], seconds, seconds);
  return {
    ...Object.fromEntries(costs),
    'calls/s, one worker': one.perSecond,
    'calls/s, two workers': two.perSecond,
    'calls/s, two workers against one': two.perSecond / one.perSecond,
  };
}
