import { ExpressionError, ExpressionSyntaxError } from '../../errors.ts';
import type { JqSpan } from './tree.ts';

export interface Token extends JqSpan {
  readonly kind: 'number' | 'field' | 'variable' | 'format' | 'word' | 'symbol' | 'end';
  readonly text: string;
}

const maxNesting = 256;
const blank = /(?:[ \t\r\n]+|#(?:\\\r?\n|\\\\|[^\n])*)*/y;
const lexemes: readonly (readonly [Token['kind'], RegExp])[] = [
  ['number', /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/iy],
  ['field', /\.[a-z_]\w*/iy],
  ['variable', /\$(?:[a-z_]\w*::)*[a-z_]\w*/iy],
  ['format', /@\w+/y],
  ['word', /(?:[a-z_]\w*::)*[a-z_]\w*/iy],
  ['symbol', /\?\/\/|\/\/=?|\.\.|[-+*/%|=!<>]=|./suy],
];
const stringText = /(?:[^"\\]+|\\[^(])*/y;
const escapes = /\\(?:ud[89ab][\da-f]{2}\\ud[c-f][\da-f]{2}|u[\da-f]{4}|.)/gis;

/** What people who are used to other languages mean by a symbol. */
const hints = new Map([
  ["'", 'jq strings use double quotes'],
  ['&', 'write `and`'],
  ['!', 'write `| not` after the condition'],
  ['|', 'for a logical or, write `or`'],
  ['=', 'to compare, write `==`'],
  ['$', 'a variable is `$name`, and the input is `.`'],
]);

/** Reads tokens on demand, because a string's text and its interpolations follow different rules. */
export class Scanner {
  readonly source: string;
  token: Token;
  /** Where the last consumed token ended. */
  end = 0;
  #nesting = 0;

  constructor(source: string) {
    this.source = source;
    this.token = this.#scan();
  }

  next(): Token {
    const { token } = this;
    this.end = token.end;
    this.token = this.#scan();
    return token;
  }

  at(text: string): boolean {
    return this.token.text === text;
  }

  accept(text: string): boolean {
    const found = this.at(text);
    if (found) this.next();
    return found;
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.unexpected(`\`${text}\``);
  }

  /** Consumes a `$variable`, and gives its name. */
  variable(): string {
    if (this.token.kind !== 'variable' || this.at('$__loc__')) throw this.unexpected('a `$variable`');
    return this.next().text.slice(1);
  }

  /** Consumes the current `"` or `)` and the text after it, up to the closing quote or the next `\(`. */
  stringPart(opening: number): { text: string; closed: boolean } {
    const start = this.token.end;
    const raw = this.#match(stringText, start) ?? '';
    const stop = start + raw.length;
    const closed = this.source[stop] === '"';
    if (!closed && !this.source.startsWith('\\(', stop)) {
      throw new ExpressionSyntaxError('this string is never closed', opening, 'add the closing `"`');
    }
    const text = raw.replace(escapes, (sequence, offset: number) => decodeEscape(sequence, start + offset));
    this.end = stop + (closed ? 1 : 2);
    this.token = this.#scan();
    return { text, closed };
  }

  /** Gives something just read its span, from `start` to here. */
  spanned<const T extends object>(start: number, value: T): T & JqSpan {
    return { ...value, start, end: this.end };
  }

  separated<T>(separator: string, read: () => T): T[] {
    const items = [read()];
    while (this.accept(separator)) items.push(read());
    return items;
  }

  nested<T>(read: () => T): T {
    if (++this.#nesting > maxNesting) {
      throw new ExpressionError(`the expression passes the nesting limit of ${maxNesting} levels`, 'limit');
    }
    const result = read();
    this.#nesting--;
    return result;
  }

  unexpected(wanted: string, suggestion = hints.get(this.token.text)): ExpressionSyntaxError {
    const found = this.token.kind === 'end' ? 'the expression ends' : `found \`${this.token.text}\``;
    return new ExpressionSyntaxError(`expected ${wanted}, but ${found}`, this.token.start, suggestion);
  }

  #scan(): Token {
    const start = this.end + (this.#match(blank, this.end)?.length ?? 0);
    for (const [kind, pattern] of lexemes) {
      const text = this.#match(pattern, start);
      if (text !== undefined) return { kind, text, start, end: start + text.length };
    }
    return { kind: 'end', text: '', start, end: start };
  }

  #match(pattern: RegExp, offset: number): string | undefined {
    pattern.lastIndex = offset;
    return pattern.exec(this.source)?.[0];
  }
}

function decodeEscape(sequence: string, offset: number): string {
  if (/^\\ud[c-f]..$/i.test(sequence)) return '\ufffd';
  if (/^(?:\\["\\/bfnrt]|(?:\\u....)+)$/.test(sequence) && !/^\\ud[89ab]..$/i.test(sequence)) {
    return JSON.parse(`"${sequence}"`);
  }
  throw new ExpressionSyntaxError(`\`${sequence}\` is not a valid escape`, offset, 'for a backslash, write `\\\\`');
}
