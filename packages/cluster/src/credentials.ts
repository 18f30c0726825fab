import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import type { ConnectionOptions } from 'node:tls';
import type { SASLOptions } from 'kafkajs';
import * as z from 'zod';
import { messageOf, Refusal } from '#runtime';
import type { SaslConfig, TlsConfig } from './options.ts';

type OAuthConfig = Extract<SaslConfig, { mechanism: 'oauthbearer' }>;

const grantModel = z.object({ access_token: z.string(), expires_in: z.coerce.number().default(60) });

function pem(textOrPath: string | undefined): string | undefined {
  if (textOrPath === undefined || textOrPath.includes('-----BEGIN')) return textOrPath;
  try {
    return readFileSync(textOrPath, 'utf8');
  } catch (cause) {
    throw new Refusal('invalid', `A TLS setting is neither PEM text nor a readable file: ${messageOf(cause)}`);
  }
}

export function tlsOptions(config: TlsConfig | undefined): ConnectionOptions | undefined {
  if (typeof config !== 'object') return config ? {} : undefined;
  return { ...config, ca: pem(config.ca), cert: pem(config.cert), key: pem(config.key) };
}

/** OAuth's client credentials grant. A token is used for the first half of its life. */
function grantedTokens(config: Extract<OAuthConfig, { tokenUrl: string }>): () => Promise<string> {
  const client = `${encodeURIComponent(config.clientId)}:${encodeURIComponent(config.clientSecret)}`;
  let held = { token: '', until: 0 };
  return async () => {
    if (Date.now() < held.until) return held.token;
    const response = await fetch(config.tokenUrl, {
      method: 'POST',
      headers: { authorization: `Basic ${btoa(client)}` },
      body: new URLSearchParams({ grant_type: 'client_credentials', ...(config.scope && { scope: config.scope }) }),
      redirect: 'error',
      signal: AbortSignal.timeout(5000),
    });
    if (!response.ok) throw new Error(`${config.tokenUrl} answered ${response.status} when asked for a token`);
    const grant = grantModel.parse(await response.json());
    held = { token: grant.access_token, until: Date.now() + grant.expires_in * 500 };
    return held.token;
  };
}

function tokens(config: OAuthConfig): () => Promise<string> {
  if ('token' in config) return async () => config.token;
  if ('tokenFile' in config) return async () => (await readFile(config.tokenFile, 'utf8')).trim();
  return grantedTokens(config);
}

export function saslOptions(config: SaslConfig | undefined): SASLOptions | undefined {
  if (config?.mechanism !== 'oauthbearer') return config;
  const nextToken = tokens(config);
  return { mechanism: 'oauthbearer', oauthBearerProvider: async () => ({ value: await nextToken() }) };
}
