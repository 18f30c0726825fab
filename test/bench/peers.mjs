// Restate and DBOS, run by the script that comes with the public test data. They are no dependencies of Millrace.
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';

const shared = resolve(process.env.MILLRACE_SHARED ?? join(import.meta.dirname, '../../../shared'));
const script = join(shared, 'design/peers/run');

/** Why the peers cannot run here, if so. */
export function peersHindrance() {
  if (!existsSync(script)) return `there is no ${script}; set MILLRACE_SHARED to the folder that holds design/peers`;
  if (!existsSync('/usr/lib/postgresql')) return "they need Debian's postgresql and iproute2";
  return process.getuid() === 0 ? undefined : 'they run in a network namespace of their own, which needs root';
}

/** By peer, the same figures as `requestFigures` gives for Millrace. */
export function figuresOfPeers(output) {
  const peers = {};
  for (const [, peer, workload, clients, json] of output.matchAll(/^(\w+) (\w+) clients=(\d+) (\{.*\})$/gm)) {
    const { perSecond, p50 } = JSON.parse(json);
    peers[peer] ??= {};
    if (clients === '1') peers[peer][`${workload} latency (ms)`] = p50;
    else peers[peer][`${workload}/s`] = Math.max(peers[peer][`${workload}/s`] ?? 0, perSecond);
  }
  return peers;
}

export async function runPeers() {
  return figuresOfPeers((await promisify(execFile)('bash', [script])).stdout);
}
