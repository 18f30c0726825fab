import { Redis, type RedisOptions } from 'ioredis';
import { messageOf, Refusal } from '#runtime';
import { tlsOptions } from '../credentials.ts';
import type { TlsConfig } from '../options.ts';
import type { Troubles } from '../troubles.ts';

export interface RedisAddress {
  readonly url: string;
  readonly tls: TlsConfig | undefined;
}

/** The braces keep a cluster's keys together where Redis is sharded behind a proxy. */
export function keyPrefix(cluster: string): string {
  return `{${cluster}}`;
}

export function newRedis({ url, tls }: RedisAddress, options: RedisOptions): Redis {
  const secure = tlsOptions(tls);
  return new Redis(url, {
    retryStrategy: (attempt) => Math.min(attempt * 50, 1000),
    disconnectTimeout: 100,
    ...(secure && { tls: secure }),
    ...options,
  });
}

/**
 * A connection whose commands fail at once while Redis is away, and are never sent twice. Redis need not be there
 * yet, but credentials that it turns down are refused, since waiting would not help.
 */
export async function connectRedis(address: RedisAddress, troubles: Troubles): Promise<Redis> {
  const activity = `reach Redis at ${new URL(address.url).host}, so timers and queries wait`;
  const redis = newRedis(address, {
    lazyConnect: true,
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    autoResendUnfulfilledCommands: false,
    connectTimeout: 3000,
    socketTimeout: 5000,
  });
  let lastError: unknown = 'the connection was closed';
  redis.on('error', (error) => {
    lastError = error;
  });
  redis.on('reconnecting', () => troubles.report(activity, lastError));
  redis.on('ready', () => troubles.clear(activity));
  try {
    await redis.connect();
  } catch {
    if (/^(WRONGPASS|NOAUTH)/.test(messageOf(lastError))) {
      redis.disconnect();
      throw new Refusal('invalid', `Redis turned the credentials in its URL down: ${messageOf(lastError)}`);
    }
    troubles.report(activity, lastError);
  }
  return redis;
}
