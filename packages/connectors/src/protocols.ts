import type { Connector } from '#runtime';
import type { ProtocolOptions } from './options.ts';

interface Protocol {
  open(options: ProtocolOptions): Connector;
}

/** Each is loaded by its first call. */
export const protocols = new Map<string, () => Promise<Protocol>>([
  ['function', () => import('./function/connector.ts')],
  ['http', () => import('./http/connector.ts')],
]);
