import type { Connector } from '#runtime';
import type { ProtocolOptions } from './options.ts';

interface Protocol {
  open(options: ProtocolOptions): Connector;
}

/** Each is loaded by its first call. */
export const protocols = new Map<string, () => Promise<Protocol>>([
  ['a2a', () => import('./a2a/connector.ts')],
  ['asyncapi', () => import('./asyncapi/connector.ts')],
  ['container', () => import('./container/connector.ts')],
  ['function', () => import('./function/connector.ts')],
  ['graphql', () => import('./graphql/connector.ts')],
  ['grpc', () => import('./grpc/connector.ts')],
  ['http', () => import('./http/connector.ts')],
  ['log', () => import('./log/connector.ts')],
  ['mcp', () => import('./mcp/connector.ts')],
  ['model', () => import('./model/connector.ts')],
  ['odata', () => import('./odata/connector.ts')],
  ['openapi', () => import('./openapi/connector.ts')],
  ['script', () => import('./script/connector.ts')],
  ['shell', () => import('./shell/connector.ts')],
]);
