export type { AccessOptions, StaticToken } from './access.ts';
export { type Caller, type Role, roles } from './caller.ts';
export { createServer, type Server, type ServerOptions } from './server.ts';
