import type { Json } from '#expressions';
import { describeType } from './suggestion.ts';

/** A value that does not suit its use. It becomes a diagnostic for a constant, and an expression error otherwise. */
export class InvalidValue extends Error {
  override readonly name = 'InvalidValue';
  readonly fault: string;
  readonly suggestion: string | undefined;

  constructor(fault: string, suggestion?: string) {
    super(suggestion ? `${fault}. ${suggestion}` : fault);
    this.fault = fault;
    this.suggestion = suggestion;
  }
}

export function wrongType(what: string, wanted: string, value: Json): InvalidValue {
  return new InvalidValue(`${what} must be ${wanted}, but is ${describeType(value)}`);
}

/** The text of a string, a number or a boolean. */
export function scalarText(what: string, value: Json): string {
  if (typeof value === 'object') throw wrongType(what, 'a string, a number or a boolean', value);
  return String(value);
}
