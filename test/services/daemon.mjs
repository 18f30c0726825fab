import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';

/** A loopback port that nothing listens on: the preferred one if it is free. */
export async function freePort(preferred = 0) {
  const server = createServer().listen(preferred, '127.0.0.1');
  try {
    await once(server, 'listening');
  } catch (error) {
    if (preferred === 0) throw error;
    return freePort();
  }
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

function commandLineOf(pid) {
  if (!existsSync('/proc/self')) return spawnSync('ps', ['-ww', '-o', 'args=', '-p', `${pid}`]).stdout.toString();
  try {
    return readFileSync(`/proc/${pid}/cmdline`, 'utf8');
  } catch {
    return '';
  }
}

/** A server process with a folder of its own, for its data, its log and its pid. It may outlive its starter. */
export class Daemon {
  constructor(directory) {
    this.directory = directory;
    this.logFile = join(directory, 'server.log');
    this.pidFile = join(directory, 'pid');
  }

  /** The recorded pid, provided that it is still this server's: its command line names the folder. */
  get pid() {
    if (!existsSync(this.pidFile)) return undefined;
    const pid = Number(readFileSync(this.pidFile, 'utf8'));
    return commandLineOf(pid).includes(this.directory) ? pid : undefined;
  }

  /** Starts the program, and resolves once its log shows `readyText`. */
  async launch(program, args, readyText) {
    mkdirSync(this.directory, { recursive: true });
    const log = openSync(this.logFile, 'w');
    const child = spawn(program, args, { cwd: this.directory, detached: true, stdio: ['ignore', log, log] });
    closeSync(log);
    await once(child, 'spawn');
    child.unref();
    writeFileSync(this.pidFile, `${child.pid}`);

    const deadline = Date.now() + 120_000;
    while (!readFileSync(this.logFile, 'utf8').includes(readyText)) {
      if (child.exitCode !== null || child.signalCode !== null || Date.now() > deadline) {
        await this.kill();
        throw new Error(`${program} did not start:\n${readFileSync(this.logFile, 'utf8').slice(-3000)}`);
      }
      await pause(50);
    }
  }

  /** Sends the signal, and resolves once the process is gone. */
  async kill(signal = 'SIGKILL') {
    const { pid } = this;
    if (pid !== undefined) process.kill(pid, signal);
    while (this.pid !== undefined) await pause(20);
    rmSync(this.pidFile, { force: true });
  }

  /** Kills the process and deletes its data. */
  async destroy() {
    await this.kill();
    rmSync(this.directory, { recursive: true, force: true, maxRetries: 5 });
  }
}
