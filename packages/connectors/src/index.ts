export type * from './asyncapi/broker.ts';
export { createConnector } from './connector.ts';
export { createLoader, type LoaderOptions } from './loader.ts';
export { type Mocks, mocksModel, parseMocks } from './mocks.ts';
export type { ConnectorOptions, FunctionContext, HostFunction } from './options.ts';
export type { Rewrite } from './rewrite.ts';
export { readSecrets, type SecretSource } from './secrets.ts';
export { createSink } from './sink.ts';
