import { ExpressionError } from '#expressions';
import type { Formula } from '../program/formula.ts';

/** Stands in for what could not be compiled. A definition with an error gives no program, so it is never called. */
export function uncompiled(): never {
  throw new Error('A formula of an invalid definition was called');
}

/** The error of a formula at run time. */
export function failure(
  cause: string,
  source: string,
  address: string,
  advice?: string,
  reason?: ExpressionError['reason'],
): ExpressionError {
  const line = source.replace(/\s+/g, ' ');
  const excerpt = line.length > 200 ? `${line.slice(0, 200)}...` : line;
  const where = excerpt ? `in \`${excerpt}\` at ${address}` : `at ${address}`;
  return new ExpressionError(`${cause}, ${where}${advice ? `. ${advice}` : ''}`, reason);
}

/** Gives `fallback` where the formula does not suit the data. Passing a limit is still an error. */
export function orElse<Result>(formula: Formula<Result>, fallback: Result): Formula<Result> {
  return (input, scope) => {
    try {
      return formula(input, scope);
    } catch (error) {
      if (error instanceof ExpressionError && error.reason === 'runtime') return fallback;
      throw error;
    }
  };
}
