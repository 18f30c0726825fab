import type { Diagnostic } from '#dsl';

export type RefusalReason =
  'invalid' | 'forbidden' | 'not-found' | 'conflict' | 'too-large' | 'overloaded' | 'unavailable';

/** The engine did not do what it was asked. Only `overloaded` and `unavailable` are worth asking again for. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
  readonly reason: RefusalReason;
  /** The problems of a definition that was refused. */
  readonly diagnostics: readonly Diagnostic[];

  constructor(
    reason: RefusalReason,
    message: string,
    details: { diagnostics?: readonly Diagnostic[]; cause?: unknown } = {},
  ) {
    super(message, { cause: details.cause });
    this.reason = reason;
    this.diagnostics = details.diagnostics ?? [];
  }
}

/** For anything stored that a later release wrote. */
export function laterFormat(what: string, found: number, known: number): Refusal {
  return new Refusal(
    'conflict',
    `${what} has format version ${found}, and this release reads ${known}; upgrade Millrace`,
  );
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
