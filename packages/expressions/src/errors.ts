/** The text is not a valid program. `offset` counts UTF-16 units from the start of that text. */
export class ExpressionSyntaxError extends Error {
  override readonly name = 'ExpressionSyntaxError';
  readonly offset: number;
  readonly suggestion: string | undefined;

  constructor(message: string, offset: number, suggestion?: string) {
    super(message);
    this.offset = offset;
    this.suggestion = suggestion;
  }
}

/** A valid program failed on its input (`runtime`), or passed its time or memory limit (`limit`). */
export class ExpressionError extends Error {
  override readonly name = 'ExpressionError';
  readonly reason: 'runtime' | 'limit';

  constructor(message: string, reason: 'runtime' | 'limit' = 'runtime') {
    super(message);
    this.reason = reason;
  }
}
