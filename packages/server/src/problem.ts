import { STATUS_CODES } from 'node:http';
import type { Diagnostic } from '#dsl';
import { Refusal, type RefusalReason } from '#runtime';
import type { Answer } from './route.ts';

/** A failure that only HTTP has a word for. */
export class HttpError extends Error {
  override readonly name = 'HttpError';
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** RFC 9457. */
export interface HttpProblem {
  readonly type: 'about:blank';
  readonly title: string;
  readonly status: number;
  readonly detail: string;
  readonly diagnostics?: readonly Diagnostic[];
}

const statuses: Readonly<Record<RefusalReason, number>> = {
  invalid: 400,
  forbidden: 403,
  'not-found': 404,
  conflict: 409,
  'too-large': 413,
  overloaded: 429,
  unavailable: 503,
};

export function problem(status: number, detail: string): HttpProblem {
  return { type: 'about:blank', title: STATUS_CODES[status] ?? 'Error', status, detail };
}

/** Undefined for an error that nobody expected, whose message is not for the caller. */
export function problemOf(error: unknown): HttpProblem | undefined {
  if (error instanceof HttpError) return problem(error.status, error.message);
  if (!(error instanceof Refusal)) return undefined;
  const { reason, message, diagnostics } = error;
  return { ...problem(statuses[reason], message), ...(diagnostics.length > 0 && { diagnostics }) };
}

export function answerWith(body: HttpProblem): Answer {
  const { status } = body;
  const headers: Record<string, string> = { 'content-type': 'application/problem+json' };
  if (status === 429 || status === 503) headers['retry-after'] = '1';
  if (status === 401) headers['www-authenticate'] = 'Bearer';
  return { status, headers, body };
}
