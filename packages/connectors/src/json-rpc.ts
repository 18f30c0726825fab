import { ProblemError, standardErrorType } from '#dsl';
import { failure } from './failure.ts';

/** JSON-RPC's own codes. */
const statusOfCode = new Map([
  [-32700, 400],
  [-32600, 400],
  [-32601, 501],
  [-32602, 400],
]);

export function rpcFailure(what: string, code: number, message: string, status = statusOfCode.get(code)): ProblemError {
  return failure('runtime', `${what} failed with code ${code}: ${message}`, status);
}

/** The specification wants a runtime error from a failed MCP or A2A call, where others raise a communication error. */
export function asRuntimeFailure(error: unknown): unknown {
  if (!(error instanceof ProblemError) || error.problem.type !== standardErrorType('communication')) return error;
  return failure('runtime', error.message, error.problem.status);
}
