import type { IncomingHttpHeaders } from 'node:http';
import type * as z from 'zod';
import type { Engine } from '#runtime';
import type { Caller, Role } from './caller.ts';
import type { Closing } from './closing.ts';

/** What every route works with. */
export interface Services {
  readonly engine: Engine;
  readonly closing: Closing;
  /** Whether callers must prove who they are. */
  readonly authentication: boolean;
}

export interface Request<Params = unknown, Query = unknown> {
  readonly params: Params;
  readonly query: Query;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
  readonly caller: Caller;
}

export interface Answer {
  readonly status: number;
  readonly headers?: Readonly<Record<string, string>>;
  /** A stream, a buffer or text is sent as it is, under the `content-type` in `headers`. Anything else is sent as JSON. */
  readonly body?: object | string;
}

/** A row of the API's table: enough to serve a route, and to describe it in OpenAPI. */
export interface Route<Params extends z.ZodObject = z.ZodObject, Query extends z.ZodObject = z.ZodObject> {
  readonly method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** With parameters as `{name}`. */
  readonly path: string;
  readonly summary: string;
  /** The role that the caller needs. `any` needs a token but no role, and `open` needs nothing. */
  readonly access: Role | 'any' | 'open';
  readonly params: Params;
  readonly query: Query;
  /** The handler reads the body. A route that declares none is given an empty one. */
  readonly body?: z.ZodType;
  /** What each status of success means. */
  readonly answers: Readonly<Record<number, string>>;
  handle(request: Request<z.output<Params>, z.output<Query>>, services: Services): Promise<Answer>;
}

/** Types a handler's parameters from the route's own models. */
export function route<Params extends z.ZodObject, Query extends z.ZodObject>(row: Route<Params, Query>): Route {
  return row;
}
