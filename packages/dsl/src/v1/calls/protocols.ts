import { a2a } from './a2a.ts';
import { asyncapi } from './asyncapi.ts';
import { grpc } from './grpc.ts';
import { http } from './http.ts';
import { log } from './log.ts';
import { mcp } from './mcp.ts';
import { openapi } from './openapi.ts';
import { userAgent, userTask } from './people.ts';
import type { Protocol } from './protocol.ts';

export const protocols: ReadonlyMap<string, Protocol> = new Map(
  Object.entries({ a2a, asyncapi, grpc, http, mcp, openapi, userAgent, userTask, 'millrace.log': log }),
);
