import { handOver } from '../signals.ts';

/** An Oniguruma pattern in JavaScript's syntax, with what is needed to run it safely. */
export interface Pattern {
  readonly regex: RegExp;
  /** One for each capture group. */
  readonly names: readonly (string | null)[];
  /** Whether it agrees with Oniguruma only on ASCII text, as `\w`, `\d`, `\s`, `\b` and ignoring case do. */
  readonly asciiOnly: boolean;
  /** A bound on the steps that finding every match takes, in a text of this length. */
  steps(length: number): number;
}

/** What is known of a piece of pattern. It can match in at most `ways * length ** degree` ways. */
interface Piece {
  readonly source: string;
  readonly ways: number;
  readonly degree: number;
  readonly mayBeEmpty: boolean;
  readonly captures: boolean;
}

const longestPattern = 1000;
const lexeme = /\(\?<\w+>|\(\?[:=!]|\[(?:\\.|[^\\\]])+\]|\\.|(?:[*+?]|\{\d{1,3}(?:,\d{0,3})?\})\??|./gsu;
const quantifier = /^(?:[*+?]|\{\d)/;
const assertions = new Map([
  ['^', '^'],
  ['\\A', '^'],
  ['$', '(?=\\n?$)'],
  ['\\Z', '(?=\\n?$)'],
  ['\\z', '$'],
  ['\\b', '\\b'],
  ['\\B', '\\B'],
]);
const nothing: Piece = { source: '', ways: 1, degree: 0, mayBeEmpty: true, captures: false };

/** Translates the syntax on which the two engines agree, and hands over the rest. */
export function translatePattern(source: string, ignoreCase: boolean): Pattern {
  if (source.length > longestPattern) handOver();
  // Ignoring case, Oniguruma lets a class that holds `ß` match `ss`.
  if (ignoreCase && (!isAscii(source) || /\[.*\\[wWSD]/s.test(source))) handOver();
  const tokens = [...(source.match(lexeme) ?? [])].reverse();
  const names: (string | null)[] = [];

  function alternatives(): Piece {
    let piece = concatenation();
    while (tokens.at(-1) === '|') {
      tokens.pop();
      piece = either(piece, concatenation());
    }
    return piece;
  }

  function concatenation(): Piece {
    let piece = nothing;
    for (let token = tokens.at(-1); token && token !== '|' && token !== ')'; token = tokens.at(-1)) {
      tokens.pop();
      const atom = token.startsWith('(') ? group(token) : character(token);
      piece = both(piece, quantifier.test(tokens.at(-1) ?? '') ? repeated(atom, tokens.pop() ?? '') : atom);
    }
    return piece;
  }

  function group(opener: string): Piece {
    const name = /^\(\?<([a-z_]\w*)>$/i.exec(opener)?.[1];
    const captures = opener === '(' || name !== undefined;
    if (captures) names.push(name ?? null);
    else if (opener.endsWith('>')) handOver();
    const body = alternatives();
    const looksAhead = !captures && opener !== '(?:';
    if (tokens.pop() !== ')' || (looksAhead && body.captures)) handOver();
    const source = `${captures ? '(' : opener}${body.source})`;
    return { ...body, source, mayBeEmpty: body.mayBeEmpty || looksAhead, captures: body.captures || captures };
  }

  const whole = alternatives();
  if (tokens.length > 0) handOver();
  return {
    regex: construct(whole.source, ignoreCase ? 'dgiu' : 'dgu'),
    names,
    asciiOnly: ignoreCase || /\\[wdsb]/i.test(source),
    steps: (length) => whole.ways * (length + 2) ** (whole.degree + 1) * (source.length + 1),
  };
}

export function isAscii(text: string): boolean {
  return !/[^\0-\x7f]/.test(text);
}

function construct(source: string, flags: string): RegExp {
  try {
    return new RegExp(source, flags);
  } catch {
    return handOver();
  }
}

function character(token: string): Piece {
  const assertion = assertions.get(token);
  if (assertion) return { ...nothing, source: assertion };
  if (/^[*+?{}\]]|^\[$|^\[\^\]|^\[(?:\\.|[^\\])*?(?:\[|&&|--)/s.test(token)) handOver();
  const source = token === '.' ? '[^\\n]' : token.replace(/\\(.?)/gsu, (_, escaped: string) => escapeOf(escaped));
  return { ...nothing, source, mayBeEmpty: false };
}

function escapeOf(escaped: string): string {
  if (/^[dDwWsSnrtf]$/.test(escaped)) return `\\${escaped}`;
  return /^[ -/:-@[-`{-~]$/.test(escaped) ? `\\x${escaped.charCodeAt(0).toString(16)}` : handOver();
}

function both(a: Piece, b: Piece): Piece {
  return {
    source: a.source + b.source,
    ways: a.ways * b.ways,
    degree: a.degree + b.degree,
    mayBeEmpty: a.mayBeEmpty && b.mayBeEmpty,
    captures: a.captures || b.captures,
  };
}

function either(a: Piece, b: Piece): Piece {
  return {
    source: `${a.source}|${b.source}`,
    ways: a.ways + b.ways,
    degree: Math.max(a.degree, b.degree),
    mayBeEmpty: a.mayBeEmpty || b.mayBeEmpty,
    captures: a.captures || b.captures,
  };
}

/** The engines differ on an empty turn of a loop, and on whether a capture inside it outlives its turn. */
function repeated(atom: Piece, count: string): Piece {
  const optional = count.startsWith('?');
  const bounds = /^\{(\d+),(\d+)/.exec(count);
  if (atom.mayBeEmpty || (!optional && /.\((?!\?)/s.test(atom.source)) || /^\{(?:\d+\}\?|0+(?:,0+)?\})/.test(count))
    handOver();
  const piece = { ...atom, source: atom.source + count, mayBeEmpty: /^(?:[*?]|\{0+,)/.test(count) };
  if (optional) return { ...piece, ways: atom.ways + 1 };
  if (atom.ways > 1 || atom.degree > 0) return { ...piece, degree: Infinity };
  if (bounds) return { ...piece, ways: Math.max(1, Number(bounds[2])) };
  return /^\{\d+\}$/.test(count) ? { ...piece, ways: 1 } : { ...piece, degree: 1 };
}
