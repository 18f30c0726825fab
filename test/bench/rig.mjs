import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startPrivateKafka } from '../services/kafka.mjs';
import { startPrivateRedis } from '../services/redis.mjs';

export const bin = join(import.meta.dirname, '../../packages/cli/bin/millrace.js');

const children = new Set();
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL');
});

const proc = (pid, file) => readFileSync(`/proc/${pid}/${file}`, 'utf8');

export function cpuMsOf(pid) {
  const [user, system] = proc(pid, 'stat').split(' ').slice(13, 15);
  return (Number(user) + Number(system)) * 10;
}

/** Starts a Node program, and resolves once it has printed something that matches. */
export async function launch(args, pattern) {
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'pipe'] });
  children.add(child);
  const closed = once(child, 'close').then(() => children.delete(child));
  let said = '';
  const url = await new Promise((resolve, reject) => {
    const hear = (text) => {
      said = (said + text).slice(-10_000);
      const match = pattern.exec(said);
      if (match) resolve(match[1]);
    };
    child.stdout.on('data', hear);
    child.stderr.on('data', hear);
    closed.then(() => reject(new Error(`${args.join(' ')} ended:\n${said}`)));
  });
  return {
    url,
    stop: async () => child.kill('SIGKILL') && closed,
    cpuMs: () => cpuMsOf(child.pid),
    memoryMiB: (field) => Number(new RegExp(`${field}:\\s+(\\d+)`).exec(proc(child.pid, 'status'))[1]) / 1024,
  };
}

/** Empty storage for one measure. The broker and Redis are its own, so that nothing else loads or fills them. */
export async function openRig(backend, stubUrl, serveArgs = []) {
  const kafka = backend === 'kafka' ? await startPrivateKafka({ longLived: true }) : undefined;
  const redis = backend === 'kafka' ? await startPrivateRedis() : undefined;
  const folder = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
  const cluster = kafka ? ['--kafka', kafka.addresses.join(','), '--redis', redis.url] : [];
  const common = ['--port', '0', '--rewrite', `http://stub.invalid=${stubUrl}`, ...cluster, ...serveArgs];
  const servers = [];
  return {
    broker: kafka?.brokers[0],
    redis,

    /** Starts a server. Each worker gets a new disk. */
    async serve() {
      const data = join(folder, kafka ? String(servers.length) : 'data');
      const args = [bin, 'serve', join(import.meta.dirname, 'workflows'), '--data', data, ...common];
      servers.push({ ...(await launch(args, /is ready at ([^"]+)"/)), data });
      return servers.at(-1);
    },

    async close() {
      await Promise.all(servers.map((server) => server.stop()));
      await Promise.all([kafka?.destroy(), redis?.destroy()]);
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
