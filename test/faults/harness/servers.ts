import { Redis } from 'ioredis';
import { afterAll, beforeAll } from 'vitest';
import { canRunKafka, canRunRedis } from '../../services/install.mjs';
import { startPrivateKafka, startPrivateRedis } from '../../support/services.ts';
import { describeIf } from '../../support/shared.ts';
import { startProxy } from './proxy.ts';

/**
 * A suite with a Kafka cluster and a Redis of its own. The argument of `suite` has `{brokers, addresses, redis}` once
 * its tests run. With `proxied`, the one broker is reached through `proxy`. Other options go to `startPrivateKafka`.
 */
export function describeServers(name, { proxied = false, ...options }, suite) {
  const remedy = 'Kafka or Redis is not installed; `make services` installs them';
  describeIf(canRunKafka() && canRunRedis(), remedy, name, () => {
    const servers = {};
    beforeAll(async () => {
      servers.redis = await startPrivateRedis();
      servers.proxy = proxied ? await startProxy(() => servers.brokers?.[0].port) : undefined;
      const advertised = proxied && { 'advertised.listeners': `PLAINTEXT://${servers.proxy.address}` };
      Object.assign(servers, await startPrivateKafka({ ...options, settings: { ...options.settings, ...advertised } }));
      if (proxied) servers.addresses = [servers.proxy.address];
    }, 240_000);
    afterAll(async () => {
      servers.proxy?.close();
      await Promise.all([servers.destroy?.(), servers.redis?.destroy()]);
    });
    suite(servers);
  });
}

export async function withRedis({ redis }, use) {
  const client = new Redis(redis.url);
  try {
    return await use(client);
  } finally {
    client.disconnect();
  }
}
