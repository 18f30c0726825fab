// Installs, starts and stops the Kafka broker and the Redis that the tests share.
import { canRunKafka, canRunRedis, install } from './install.mjs';
import { planSharedServers, sharedServers } from './shared.mjs';

function installOrExplain() {
  const missing = install();
  if (missing.length === 0) return;
  console.error([...missing, 'The tests that need these cannot run.'].join('\n'));
  if (process.env.CI === 'true') process.exit(1);
}

function status() {
  const { kafka, redis } = sharedServers() ?? {};
  console.log(`kafka  ${kafka?.pid ? kafka.address : 'not running'}`);
  console.log(`redis  ${redis?.pid ? redis.url : 'not running'}`);
}

async function start() {
  installOrExplain();
  const { kafka, redis } = await planSharedServers();
  await Promise.all([canRunKafka() && kafka.start(), canRunRedis() && redis.start()]);
  status();
}

async function stop() {
  await Promise.all(Object.values(sharedServers() ?? {}).map((server) => server.destroy()));
}

const command = new Map(Object.entries({ install: installOrExplain, start, stop, status })).get(process.argv[2]);
if (command) {
  await command();
} else {
  console.error('Usage: node test/services/services.mjs install|start|stop|status');
  process.exitCode = 2;
}
