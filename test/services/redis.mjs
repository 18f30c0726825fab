import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Daemon, freePort } from './daemon.mjs';

/** A Redis that keeps nothing on disk, so that a restart erases it. */
export class RedisServer extends Daemon {
  constructor(directory, port, settings = {}) {
    super(directory);
    this.port = port;
    this.url = `redis://127.0.0.1:${port}`;
    this.settings = settings;
  }

  async start() {
    if (this.pid !== undefined) return;
    const defaults = { bind: '127.0.0.1', port: this.port, dir: this.directory, save: '', 'set-proc-title': 'no' };
    const args = Object.entries({ ...defaults, ...this.settings }).flatMap(([key, value]) => [`--${key}`, `${value}`]);
    await this.launch('redis-server', args, 'Ready to accept connections');
  }
}

/** Starts a Redis for one test, which may `kill` and `start` it, and must `destroy` it. */
export async function startPrivateRedis(settings = {}) {
  const server = new RedisServer(mkdtempSync(join(tmpdir(), 'millrace-redis-')), await freePort(), settings);
  await server.start();
  return server;
}
