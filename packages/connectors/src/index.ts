export type * from './asyncapi/broker.ts';
export { createConnector } from './connector.ts';
export { createLoader, type LoaderOptions } from './loader.ts';
export { type Mocks, mocksModel, parseMocks } from './mocks.ts';
export type { ConnectorOptions, FunctionContext, HostFunction } from './options.ts';
export type { OutboundPolicy } from './outbound.ts';
export type { Rewrite } from './rewrite.ts';
export { readSecrets, type SecretOptions, type SecretSource } from './secrets.ts';
export { createSink, type SinkOptions } from './sink.ts';
