export type { AccessOptions, StaticToken } from './access.ts';
export { createServer, type Server, type ServerOptions } from './server.ts';
