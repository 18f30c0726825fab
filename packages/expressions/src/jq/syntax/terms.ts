import { readExpression, readPipeline, readQuery } from './parser.ts';
import type { Scanner } from './scanner.ts';
import type { JqEntry, JqForm, JqNode, JqPattern, JqPatternEntry } from './tree.ts';

const keywords = new Set(
  'and as break catch def elif else end foreach if import include label module or reduce then try'.split(' '),
);
const constants = new Map([
  ['null', null],
  ['true', true],
  ['false', false],
]);

export function isKeyword(word: string): boolean {
  return keywords.has(word);
}

/** A value with its suffixes: `.a`, `[0]`, `[]`, `?`. */
export function readTerm(scanner: Scanner): JqNode {
  const { start } = scanner.token;
  let term = scanner.nested(() => readPrimary(scanner));
  for (let suffix = readSuffix(scanner, term); suffix; suffix = readSuffix(scanner, term)) {
    term = scanner.spanned(start, suffix);
  }
  return term;
}

function readSuffix(scanner: Scanner, target: JqNode): JqForm | undefined {
  if (scanner.accept('?')) return { kind: 'try', body: target, handler: undefined };
  if (scanner.token.kind === 'field') {
    const { text, start } = scanner.next();
    return indexed(scanner, target, scanner.spanned(start + 1, { kind: 'literal', value: text.slice(1) }));
  }
  const dotted = scanner.accept('.');
  if (scanner.accept('[')) return readBrackets(scanner, target);
  if (!dotted) return undefined;
  if (!atString(scanner)) throw scanner.unexpected('a field name after `.`');
  return indexed(scanner, target, readString(scanner));
}

function indexed(scanner: Scanner, target: JqNode, key: JqNode): JqForm {
  return { kind: 'index', target, key, optional: scanner.accept('?') };
}

function readBrackets(scanner: Scanner, target: JqNode): JqForm {
  if (scanner.accept(']')) return { kind: 'iterate', target, optional: scanner.accept('?') };
  const from = scanner.at(':') ? undefined : scanner.nested(() => readQuery(scanner));
  if (from && !scanner.at(':')) {
    scanner.expect(']');
    return indexed(scanner, target, from);
  }
  scanner.expect(':');
  const to = from && scanner.at(']') ? undefined : scanner.nested(() => readQuery(scanner));
  scanner.expect(']');
  return { kind: 'slice', target, from, to, optional: scanner.accept('?') };
}

function readPrimary(scanner: Scanner): JqNode {
  const { kind, text, start } = scanner.token;
  if (kind === 'field') return { kind: 'identity', start, end: start };
  if (kind === 'variable') return readVariable(scanner);
  if (kind === 'number') return scanner.spanned(start, { kind: 'literal', value: Number(scanner.next().text) });
  if (atString(scanner)) return readString(scanner);
  if (kind === 'word' && !isKeyword(text)) return scanner.spanned(start, readCall(scanner));
  const read = openers.get(text);
  if (!read) throw scanner.unexpected('an expression');
  scanner.next();
  return scanner.spanned(start, read(scanner));
}

/** How to read the rest of a term, by its first token. */
const openers = new Map<string, (scanner: Scanner) => JqForm>([
  ['.', readDot],
  ['..', () => ({ kind: 'descend' })],
  ['-', (scanner) => ({ kind: 'negate', body: readTerm(scanner) })],
  ['(', (scanner) => ({ kind: 'group', body: readUntil(scanner, ')') })],
  ['[', (scanner) => ({ kind: 'array', body: scanner.accept(']') ? undefined : readUntil(scanner, ']') })],
  ['{', readObject],
  ['if', readConditional],
  ['try', readTry],
  ['reduce', (scanner) => readFold(scanner, 'reduce')],
  ['foreach', (scanner) => readFold(scanner, 'foreach')],
  ['break', (scanner) => ({ kind: 'break', name: scanner.variable() })],
]);

function readUntil(scanner: Scanner, closer: string): JqNode {
  const query = readQuery(scanner);
  scanner.expect(closer);
  return query;
}

function readDot(scanner: Scanner): JqForm {
  if (!atString(scanner)) return { kind: 'identity' };
  const start = scanner.end - 1;
  return indexed(scanner, { kind: 'identity', start, end: start }, readString(scanner));
}

function readVariable(scanner: Scanner): JqNode {
  const { text, start } = scanner.next();
  if (text !== '$__loc__') return scanner.spanned(start, { kind: 'variable', name: text.slice(1) });
  return scanner.spanned(start, { kind: 'location', line: scanner.source.slice(0, start).split('\n').length });
}

function readCall(scanner: Scanner): JqForm {
  const name = scanner.next().text;
  if (scanner.accept('(')) {
    const args = scanner.separated(';', () => readQuery(scanner));
    scanner.expect(')');
    return { kind: 'call', name, args };
  }
  const value = constants.get(name);
  return value === undefined ? { kind: 'call', name, args: [] } : { kind: 'literal', value };
}

function atString(scanner: Scanner): boolean {
  return scanner.at('"') || scanner.token.kind === 'format';
}

function readString(scanner: Scanner): JqNode {
  const { start, kind } = scanner.token;
  const format = kind === 'format' ? scanner.next().text.slice(1) : undefined;
  if (format !== undefined && !scanner.at('"')) return scanner.spanned(start, { kind: 'format', name: format });
  const parts: (string | JqNode)[] = [];
  for (;;) {
    const { text, closed } = scanner.stringPart(start);
    if (closed && parts.length === 0 && !format) return scanner.spanned(start, { kind: 'literal', value: text });
    if (text) parts.push(text);
    if (closed) return scanner.spanned(start, { kind: 'template', format, parts });
    parts.push(scanner.nested(() => readQuery(scanner)));
    if (!scanner.at(')')) throw scanner.unexpected('`)` to close the interpolation');
  }
}

function readConditional(scanner: Scanner): JqForm {
  const condition = readUntil(scanner, 'then');
  const consequent = readQuery(scanner);
  const { start } = scanner.token;
  let alternate: JqNode | undefined;
  if (scanner.accept('elif')) alternate = scanner.nested(() => scanner.spanned(start, readConditional(scanner)));
  else if (scanner.accept('else')) alternate = readUntil(scanner, 'end');
  else scanner.expect('end');
  return { kind: 'if', condition, consequent, alternate };
}

function readTry(scanner: Scanner): JqForm {
  const body = readTerm(scanner);
  return { kind: 'try', body, handler: scanner.accept('catch') ? readTerm(scanner) : undefined };
}

function readFold(scanner: Scanner, kind: 'reduce' | 'foreach'): JqForm {
  const source = readExpression(scanner);
  const patterns = readPatterns(scanner);
  scanner.expect('(');
  const fold = { source, patterns, initial: readUntil(scanner, ';'), update: readQuery(scanner) };
  const extract = kind === 'foreach' && scanner.accept(';') ? readQuery(scanner) : undefined;
  scanner.expect(')');
  return kind === 'reduce' ? { kind, ...fold } : { kind, ...fold, extract };
}

function readObject(scanner: Scanner): JqForm {
  const entries: JqEntry[] = [];
  while (!scanner.accept('}')) {
    const { start, kind } = scanner.token;
    const key = kind === 'variable' ? readVariable(scanner) : readKey(scanner);
    let value: JqNode | undefined;
    if (key.kind === 'group' || (scanner.at(':') && key.kind !== 'location')) {
      scanner.expect(':');
      value = readPipeline(scanner, () => readExpression(scanner));
    }
    entries.push(scanner.spanned(start, { key, value }));
    if (!scanner.accept(',') && !scanner.at('}')) throw scanner.unexpected('`,` or `}`');
  }
  return { kind: 'object', entries };
}

function readKey(scanner: Scanner): JqNode {
  const { kind, start } = scanner.token;
  if (kind === 'word') return scanner.spanned(start, { kind: 'literal', value: scanner.next().text });
  if (scanner.at('(')) return readPrimary(scanner);
  if (!atString(scanner)) throw scanner.unexpected('a key', 'put a computed key in parentheses, as in `{(.a): 1}`');
  const key = readString(scanner);
  if (key.kind === 'format') throw scanner.unexpected('a string after the format');
  return key;
}

/** `as` and one or more patterns. */
export function readPatterns(scanner: Scanner): JqPattern[] {
  scanner.expect('as');
  return scanner.separated('?//', () => readPattern(scanner));
}

function readPattern(scanner: Scanner): JqPattern {
  const { start } = scanner.token;
  if (scanner.accept('[')) {
    const items = scanner.nested(() => scanner.separated(',', () => readPattern(scanner)));
    scanner.expect(']');
    return scanner.spanned(start, { kind: 'array', items });
  }
  if (scanner.accept('{')) {
    const entries = scanner.nested(() => scanner.separated(',', () => readPatternEntry(scanner)));
    scanner.expect('}');
    return scanner.spanned(start, { kind: 'object', entries });
  }
  return scanner.spanned(start, { kind: 'variable', name: scanner.variable() });
}

function readPatternEntry(scanner: Scanner): JqPatternEntry {
  const { start, kind } = scanner.token;
  const variable = kind === 'variable' ? scanner.variable() : undefined;
  const key = variable ? scanner.spanned(start + 1, { kind: 'literal', value: variable }) : readKey(scanner);
  if (variable && !scanner.at(':')) return scanner.spanned(start, { key, variable, pattern: undefined });
  scanner.expect(':');
  return scanner.spanned(start, { key, variable, pattern: readPattern(scanner) });
}
