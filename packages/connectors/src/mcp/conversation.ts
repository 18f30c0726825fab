import type { ProblemError } from '#dsl';
import type { CallRequest } from '#kernel';
import { failure } from '../failure.ts';
import type { ProtocolOptions } from '../options.ts';

/** One call to an MCP server, from `initialize` to the answer. */
export interface Conversation {
  /** Names it in an error. */
  readonly what: string;
  readonly method: string;
  readonly request: CallRequest;
  readonly options: ProtocolOptions;
  /** Aborts once it is over. */
  readonly signal: AbortSignal;
  /** Fails the call. After a transport's error the SDK would go on waiting. */
  readonly abort: (reason: unknown) => void;
}

export function tooLarge({ what, options }: Conversation): ProblemError {
  return failure('runtime', `${what} gave more than the documentBytes limit of ${options.limits.documentBytes} bytes`);
}
