import type { CallRequest } from '#kernel';

/** What every call carries, for a protocol that has its own kind of headers. */
export function contextHeaders({ identity, trace }: CallRequest): Record<string, string> {
  return {
    'idempotency-key': identity,
    ...(trace && { traceparent: trace.traceparent }),
    ...(trace?.tracestate && { tracestate: trace.tracestate }),
  };
}
