import type { DocumentLimits } from '../source.ts';
import type { Finding } from './report.ts';

export function exceedsSize(text: string, { documentBytes }: DocumentLimits): boolean {
  const mostBytesPerUnit = 3;
  return text.length * mostBytesPerUnit > documentBytes && Buffer.byteLength(text) > documentBytes;
}

export function tooLarge({ documentBytes }: DocumentLimits, what = 'The document'): Finding {
  return {
    code: 'limit',
    message: `${what} is larger than the limit of ${documentBytes} bytes`,
    suggestion: 'Make it smaller, or raise the documentBytes limit.',
  };
}

export function tooDeep({ documentDepth }: DocumentLimits): Finding {
  return {
    code: 'limit',
    message: `The document is nested deeper than the limit of ${documentDepth} levels`,
    suggestion: 'Flatten it, or raise the documentDepth limit.',
  };
}

export const trailingComma: Finding = {
  code: 'syntax',
  message: 'JSON does not allow a trailing comma',
  suggestion: 'Remove the comma.',
};

/** Objects to a number that would not come out as it went in: an integer with too many digits, or an overflow. */
export function numberLoss(literal: string, value = Number(literal)): Finding | undefined {
  const shown = literal.length > 40 ? `${literal.slice(0, 40)}...` : literal;
  const suggestion = `Quote it, as "${shown}", to keep it as text.`;
  if (!Number.isFinite(value)) return { code: 'limit', message: `${shown} is not a finite number`, suggestion };
  if (Number.isSafeInteger(value) || !/^-?\d+$/.test(literal) || String(value) === literal) return undefined;
  return { code: 'limit', message: `The integer ${shown} is beyond 2^53, and would change to ${value}`, suggestion };
}
