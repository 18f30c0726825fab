import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

const kafkaVersion = '4.4.0';
const cache = process.env.MILLRACE_CACHE ?? join(homedir(), '.cache', 'millrace');

/** The folder of the broker's jars. */
export const kafkaJars = join(cache, `kafka-${kafkaVersion}`);

export const hasProgram = (name) => spawnSync('sh', ['-c', `command -v ${name}`]).status === 0;

function hasJava() {
  const version = /version "(\d+)/.exec(spawnSync('java', ['-version'], { encoding: 'utf8' }).stderr ?? '');
  return Number(version?.[1]) >= 17;
}

const programs = [
  { name: 'Redis', debian: 'redis-server', present: () => hasProgram('redis-server') },
  { name: 'kcat', debian: 'kcat', present: () => hasProgram('kcat') },
  {
    name: 'Mosquitto',
    debian: 'mosquitto',
    present: () => hasProgram('mosquitto') || hasProgram('/usr/sbin/mosquitto'),
  },
  { name: 'OpenSSL', debian: 'openssl', present: () => hasProgram('openssl') },
  { name: 'Chromium', debian: 'chromium', present: () => hasProgram('chromium') },
  { name: 'Java 17 or later', debian: 'default-jre-headless', present: hasJava },
  { name: 'Maven', debian: 'maven', present: () => existsSync(kafkaJars) || hasProgram('mvn') },
];

export const canRunKafka = () => existsSync(kafkaJars) && hasJava();
export const canRunRedis = () => hasProgram('redis-server');

function run(program, args) {
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  return spawnSync(program, args, { stdio: ['ignore', 2, 2], env }).status === 0;
}

function fetchKafka() {
  mkdirSync(cache, { recursive: true });
  const partial = mkdtempSync(`${kafkaJars}-partial-`);
  const pom = join(import.meta.dirname, 'pom.xml');
  const properties = [`-Dkafka.version=${kafkaVersion}`, `-DoutputDirectory=${partial}`];
  const fetched = run('mvn', ['-B', '-q', '-f', pom, 'dependency:copy-dependencies', ...properties]);
  if (fetched && !existsSync(kafkaJars)) renameSync(partial, kafkaJars);
  rmSync(partial, { recursive: true, force: true });
}

/** Installs what it can of what is missing. Returns a sentence on each thing that still is. */
export function install() {
  const absent = () => programs.filter((program) => !program.present());
  const wanted = absent().map((program) => program.debian);
  if (wanted.length > 0 && process.getuid?.() === 0 && hasProgram('apt-get')) {
    run('apt-get', ['update', '-qq']);
    run('apt-get', ['install', '-y', '-qq', '--no-install-recommends', ...wanted]);
  }
  if (!existsSync(kafkaJars) && hasProgram('mvn')) fetchKafka();

  const missing = absent().map(({ name, debian }) => `${name} is missing. On Debian: sudo apt-get install ${debian}`);
  if (!existsSync(kafkaJars)) {
    missing.push(`Kafka is missing. With Java, Maven and access to Maven Central, this fetches it into ${kafkaJars}`);
  }
  return missing;
}
