import type { Json } from '#expressions';
import { type DocumentLimits, defaultDocumentLimits } from '../source.ts';
import { exceedsSize, numberLoss, tooDeep, tooLarge, trailingComma } from './guards.ts';
import { type Finding, Report } from './report.ts';

/** Strict JSON within the limits, with no number changed. Throws a `DocumentError`. */
export function parseJson(text: string, limits: DocumentLimits = defaultDocumentLimits): Json {
  if (exceedsSize(text, limits)) new Report(text).abort(tooLarge(limits), 0);
  const { objection } = scanJson(text, limits);
  if (objection) new Report(text).abort(...objection);
  try {
    return JSON.parse(text);
  } catch (error) {
    return new Report(text).abort(...explain(text, String(error)));
  }
}

type Objection = [finding: Finding, offset: number];

const number = /-?\d*\.?\d*(?:[eE][+-]?\d+)?/y;

/** Looks for what `JSON.parse` would let through, in one pass that skips strings, and counts the objects' members. */
export function scanJson(text: string, limits: DocumentLimits): { members: number; objection?: Objection } {
  let members = 0;
  let depth = 0;
  for (let offset = 0; offset < text.length; offset++) {
    const character = text.charAt(offset);
    if (character === '"') offset = closingQuote(text, offset);
    else if (character === ':') members++;
    else if (character === '}' || character === ']') depth--;
    else if (character === '{' || character === '[') {
      if (++depth > limits.documentDepth) return { members, objection: [tooDeep(limits), offset] };
    } else if (character === '-' || (character >= '0' && character <= '9')) {
      number.lastIndex = offset;
      number.test(text);
      // Nothing shorter than 1e999 can be lost.
      const loss = number.lastIndex - offset >= 5 && numberLoss(text.slice(offset, number.lastIndex));
      if (loss) return { members, objection: [loss, offset] };
      offset = number.lastIndex - 1;
    }
  }
  return { members };
}

function closingQuote(text: string, opening: number): number {
  for (let quote = text.indexOf('"', opening + 1); quote >= 0; quote = text.indexOf('"', quote + 1)) {
    let backslashes = 0;
    while (text[quote - backslashes - 1] === '\\') backslashes++;
    if (backslashes % 2 === 0) return quote;
  }
  return text.length;
}

/** V8 gives no position for a stray token, and quotes the text around it, which may be confidential. */
function explain(text: string, failure: string): Objection {
  const [, cause, position] = /^SyntaxError: ([^"]*?)(?: in JSON)? at position (\d+)/.exec(failure) ?? [];
  const offset = position === undefined ? strayToken(text) : Number(position);
  const before = text.slice(0, offset).trimEnd();
  if (before.endsWith(',') && /[}\]]/.test(text.charAt(offset))) return [trailingComma, before.length - 1];
  const found = offset < text.length ? `Unexpected ${JSON.stringify(text.charAt(offset))}` : 'It ends too soon';
  return [{ code: 'syntax', message: `The text is not valid JSON. ${cause ?? found}` }, offset];
}

/** The first place where a value is due and none begins. */
function strayToken(text: string): number {
  const token = /\s*(true|false|null|-?\d[\d.eE+-]*|\S)/y;
  let previous = ':';
  for (let match = token.exec(text); match; match = token.exec(text)) {
    const [, found = ''] = match;
    const offset = token.lastIndex - found.length;
    const valueIsDue = previous === ':' || previous === ',' || (previous === '[' && found !== ']');
    if (valueIsDue && found.length === 1 && !/["{[\d]/.test(found)) return offset;
    if (found === '"') token.lastIndex = closingQuote(text, offset) + 1;
    previous = found;
  }
  return text.length;
}
