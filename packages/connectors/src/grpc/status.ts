import { type StatusObject, status } from '@grpc/grpc-js';
import type { ProblemError } from '#dsl';
import { failure } from '../failure.ts';

/** The HTTP status that stands for each of gRPC's, where it is not 500. */
const httpStatuses = new Map([
  [status.CANCELLED, 499],
  [status.INVALID_ARGUMENT, 400],
  [status.NOT_FOUND, 404],
  [status.ALREADY_EXISTS, 409],
  [status.PERMISSION_DENIED, 403],
  [status.RESOURCE_EXHAUSTED, 429],
  [status.FAILED_PRECONDITION, 400],
  [status.ABORTED, 409],
  [status.OUT_OF_RANGE, 400],
  [status.UNIMPLEMENTED, 501],
  [status.UNAVAILABLE, 503],
  [status.UNAUTHENTICATED, 401],
]);

export function statusFailure(what: string, { code, details }: Pick<StatusObject, 'code' | 'details'>): ProblemError {
  const detail = `${what} failed with ${status[code] ?? code}${details && `: ${details}`}`;
  if (code === status.DEADLINE_EXCEEDED) return failure('timeout', detail);
  return failure('communication', detail, httpStatuses.get(code));
}
