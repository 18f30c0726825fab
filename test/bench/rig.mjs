import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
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
  const proc = (file) => readFileSync(`/proc/${child.pid}/${file}`, 'utf8');
  return {
    url,
    stop: (signal = 'SIGKILL') => child.kill(signal) && closed,
    cpuMs: () =>
      proc('stat')
        .split(' ')
        .slice(13, 15)
        .reduce((sum, ticks) => sum + ticks * 10, 0),
    memoryMiB: () => /VmRSS:\s+(\d+)/.exec(proc('status'))[1] / 1024,
  };
}

/** What one back end's measures run on. The broker and Redis are its own, so that nothing else loads or fills them. */
export async function openRig(backend, stubUrl, serveArgs = []) {
  const kafka = backend === 'kafka' ? await startPrivateKafka({ longLived: true }) : undefined;
  const redis = backend === 'kafka' ? await startPrivateRedis() : undefined;
  return {
    backend,

    /** Runs `measure` on empty storage. It gets a function that starts a server there, each time on a new disk if it is a worker. */
    async onFreshStorage(measure) {
      const folder = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
      const cluster = kafka
        ? [
            '--kafka',
            kafka.addresses.join(','),
            '--redis',
            redis.url,
            '--cluster',
            `bench-${randomBytes(4).toString('hex')}`,
          ]
        : [];
      const servers = [];
      const serve = async (...args) => {
        const data = join(folder, kafka ? String(servers.length) : 'data');
        const common = [
          '--port',
          '0',
          '--data',
          data,
          '--rewrite',
          `http://stub.invalid=${stubUrl}`,
          ...cluster,
          ...serveArgs,
        ];
        servers.push(
          await launch(
            [bin, 'serve', join(import.meta.dirname, 'workflows'), ...common, ...args],
            /is ready at ([^"]+)"/,
          ),
        );
        return servers.at(-1);
      };
      try {
        return await measure(serve, kafka ? cluster : ['--data', join(folder, 'data')]);
      } finally {
        await Promise.all(servers.map((server) => server.stop()));
        rmSync(folder, { recursive: true, force: true });
      }
    },

    close: () => Promise.all([kafka?.destroy(), redis?.destroy()]),
  };
}
