export type { OidcOptions } from './access/oidc.ts';
export type { StaticToken } from './access/tokens.ts';
export type { AccessOptions } from './access.ts';
export { type Caller, type Role, roles } from './caller.ts';
export { createServer, type Server, type ServerOptions } from './server.ts';
export { shadowingOf } from './sonataflow/ids.ts';
