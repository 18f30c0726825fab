import type { Json } from '#expressions';
import type { CallRequest } from '#kernel';

/** Tells a call that its answer is no longer wanted. */
export interface Cancellation {
  /** Made on first use, which costs more than `onCancel`. */
  readonly signal: AbortSignal;
  /** Runs the listener at once if the call is already cancelled. */
  onCancel(listener: () => void): void;
}

/** Carries out calls. To fail with a particular error it throws a `ProblemError`; anything else is a runtime error. */
export interface Connector {
  call(request: CallRequest, cancellation: Cancellation): Promise<Json>;
  close(): Promise<void>;
}
