export { createConnector } from './connector.ts';
export { type Mocks, mocksModel, parseMocks } from './mocks.ts';
export type { ConnectorOptions, FunctionContext, HostFunction } from './options.ts';
export type { Rewrite } from './rewrite.ts';
export { createSink, type SinkOptions } from './sink.ts';
