import { spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { delimiter, join } from 'node:path';
import { Daemon, freePort } from '../services/daemon.mjs';
import { newFolder } from './folders.ts';
import { describeIf } from './shared.ts';

const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/usr/local/sbin'];
const program = folders.map((folder) => join(folder, 'mosquitto')).find((path) => existsSync(path));

/** A suite that needs an MQTT broker. */
export function describeMosquitto(name, suite) {
  return describeIf(program !== undefined, "mosquitto is not installed; Debian's package has that name", name, suite);
}

/** A private broker on loopback. It lets anyone in, and checks the passwords of `users`, given by name. */
export async function startMosquitto(users = {}) {
  const daemon = new Daemon(newFolder());
  const port = await freePort();
  const [config, passwords] = ['mosquitto.conf', 'passwords'].map((name) => join(daemon.directory, name));
  writeFileSync(passwords, '', { mode: 0o600 });
  for (const user of Object.entries(users)) spawnSync('mosquitto_passwd', ['-b', passwords, ...user]);
  const settings = [
    `listener ${port} 127.0.0.1`,
    `user ${userInfo().username}`,
    'allow_anonymous true',
    `password_file ${passwords}`,
    'persistence true',
    'set_tcp_nodelay true',
  ];
  writeFileSync(config, `${settings.join('\n')}\n`);
  const start = () => daemon.launch(program, ['-c', config], ' running');
  await start();
  return {
    port,
    logFile: daemon.logFile,
    start,
    /** Stops it in good order, so that it saves its sessions. */
    stop: () => daemon.kill('SIGTERM'),
    destroy: () => daemon.destroy(),
  };
}
