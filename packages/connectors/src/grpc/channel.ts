import { isIP } from 'node:net';
import { createSecureContext } from 'node:tls';
import { Client, credentials } from '@grpc/grpc-js';
import { messageOf } from '#runtime';
import type { TlsIdentity } from '../authentication/certificate.ts';
import { failure } from '../failure.ts';
import type { ProtocolOptions } from '../options.ts';
import { checkHost } from '../outbound.ts';
import { rewrite } from '../rewrite.ts';

/** All that tells one channel from another. */
export interface Destination {
  readonly host: string;
  readonly authority: string;
  /** The host's allowed addresses, in gRPC's notation. The library would resolve a name again, unchecked. */
  readonly target: string;
  readonly tls?: TlsIdentity;
}

/** A certificate policy means TLS, whatever the scheme. */
export async function destinationOf(
  uri: string,
  identity: TlsIdentity | undefined,
  options: ProtocolOptions,
): Promise<Destination> {
  const url = URL.parse(rewrite(uri, options.rewrites));
  if (!url?.hostname || !/^grpcs?:$/.test(url.protocol)) {
    throw failure('configuration', 'The address of a gRPC service must be grpc://host:port or grpcs://host:port');
  }
  const isSecure = url.protocol === 'grpcs:';
  const port = Number(url.port || (isSecure ? 443 : 80));
  const found = await checkHost(url.hostname, port, options);
  const family = found.some(({ family }) => family === 4) ? 4 : 6;
  const addresses = found
    .filter((address) => address.family === family)
    .map(({ address }) => (family === 4 ? `${address}:${port}` : `[${address}]:${port}`));
  return {
    host: url.hostname.replace(/[[\]]/g, ''),
    authority: `${url.hostname}:${port}`,
    target: `ipv${family}:${addresses.sort().join(',')}`,
    tls: identity ?? (isSecure ? {} : undefined),
  };
}

export function openChannel({ host, authority, target, tls }: Destination, { limits }: ProtocolOptions): Client {
  return new Client(target, tls ? secured(tls) : credentials.createInsecure(), {
    'grpc.default_authority': authority,
    ...(tls && !isIP(host) && { 'grpc.ssl_target_name_override': host }),
    'grpc.primary_user_agent': 'millrace',
    'grpc.max_receive_message_length': limits.documentBytes,
    // A workflow's retry policy sets the pace, and should not be answered from an old failure.
    'grpc.initial_reconnect_backoff_ms': 100,
    'grpc.max_reconnect_backoff_ms': 1000,
    'grpc.use_local_subchannel_pool': 1,
    'grpc.enable_http_proxy': 0,
    'grpc.enable_channelz': 0,
  });
}

function secured(tls: TlsIdentity): ReturnType<typeof credentials.createInsecure> {
  try {
    return credentials.createFromSecureContext(createSecureContext(tls));
  } catch (error) {
    throw failure('configuration', `The certificate cannot be used: ${messageOf(error)}`);
  }
}
