import { ExpressionSyntaxError } from '#expressions';
import type { Place } from '../../document/place.ts';
import type { Context } from '../context.ts';
import { namedIn } from '../reading.ts';

export interface Embedded {
  readonly start: number;
  readonly end: number;
  readonly source: string;
  /** It is written `$( )`. */
  readonly expands: boolean;
}

const closers: Readonly<Record<string, string>> = { '${': '}', '{{': '}}', '$(': ')' };

/** The expressions within a text. `{{ }}` and `$( )` are JSONPath's spellings. */
export function findEmbedded(text: string, { dialect }: Context): Embedded[] {
  const opener = dialect.name === 'jq' ? /\$\{/g : /\$\{|\{\{|\$\(/g;
  const found: Embedded[] = [];
  for (let match = opener.exec(text); match; match = opener.exec(text)) {
    const closer = closers[match[0]] ?? '';
    const close = findCloser(text, opener.lastIndex, closer, dialect.name === 'jq' ? '"' : `"'`);
    if (close === undefined) break;
    const source = text.slice(opener.lastIndex, close).trim();
    opener.lastIndex = close + closer.length;
    found.push({ start: match.index, end: opener.lastIndex, source, expands: closer === ')' });
  }
  return found;
}

/** The expression that makes up all of a text, if one does. */
export function soleExpression(text: string, context: Context): Embedded | undefined {
  const [first] = findEmbedded(text.trim(), context);
  return first?.start === 0 && first.end === text.trim().length ? first : undefined;
}

/** Passes over brackets, strings, and the interpolations of jq within strings. */
function findCloser(text: string, from: number, closer: string, quotes: string): number | undefined {
  const open: string[] = [];
  for (let at = from; at < text.length; at++) {
    const character = text.charAt(at);
    const inner = open.at(-1);
    if (inner !== undefined && quotes.includes(inner)) {
      if (character === inner) open.pop();
      else if (character === '\\' && text.charAt(++at) === '(') open.push('(');
    } else if (inner === undefined && text.startsWith(closer, at)) return at;
    else if (`([{${quotes}`.includes(character)) open.push(character);
    else if (')]}'.includes(character)) open.pop();
  }
  return undefined;
}

/** A text without the one wrapper that may enclose all of it. */
export function withoutWrapper(text: string, { dialect }: Context): string {
  const wrapper =
    dialect.name === 'jq' ? /^(?:\$\{(.*)\}|\{\{(.*)\}\})$/s : /^(?:\$\{(.*)\}|\{\{(.*)\}\}|\$\((.*)\))$/s;
  const [, ...contents] = wrapper.exec(text.trim()) ?? [];
  return (contents.find((content) => content !== undefined) ?? text).trim();
}

/** Notes where an expression stands in the text at a place, and likewise for the functions that it refers to. */
export function noteSource(source: string, place: Place, context: Context): void {
  if (!place.report.expressions) return;
  const { text = '' } = place;
  const embedded = findEmbedded(text, context).filter((one) => one.source === source);
  // The quotes around a text with `\(` in it are the compiler's own.
  const whole = text.includes(source) ? text.indexOf(source) : text.indexOf(source.slice(1, -1)) - 1;
  const offsets = embedded.length > 0 ? embedded.map(({ start }) => text.indexOf(source, start + 2)) : [whole];
  for (const offset of offsets) place.note(context.dialect.name, source, offset);

  for (const declared of source.includes('fn:') ? context.definition.at('functions').items() : []) {
    const operation = declared.at('operation');
    const isNoted = place.report.expressions.some((note) => note.place.pointer === operation.pointer);
    if (isNoted || declared.at('type').text !== 'expression') continue;
    noteSource(withoutWrapper(operation.text ?? '', context), operation, context);
  }
}

const deepestReference = 20;
const longestExpansion = 1024 * 1024;

/** Puts the text of an expression function in place of each `fn:name`. */
export function expandFunctions(source: string, context: Context, depth = 0): string {
  if (!source.includes('fn:')) return source;
  const textOf = (name: string): string | undefined => {
    const declared = namedIn(context.definition.at('functions'), name);
    if (declared?.at('type').text !== 'expression') return undefined;
    if (depth > deepestReference) throw new ExpressionSyntaxError(`the function '${name}' refers to itself`, 0);
    return expandFunctions(withoutWrapper(declared.at('operation').text ?? '', context), context, depth + 1);
  };
  if (source.startsWith('fn:')) {
    const whole = textOf(source.slice(3).trim());
    if (whole !== undefined) return whole;
  }
  let size = source.length;
  return source.replace(/"(?:[^"\\]|\\.)*"|\bfn:([\w-]+)/gs, (found, name: string | undefined, offset: number) => {
    if (name === undefined) return found;
    const text = textOf(name);
    if (text === undefined) {
      throw new ExpressionSyntaxError(`'${name}' is no expression function`, offset, "define it under 'functions'");
    }
    size += text.length;
    if (size > longestExpansion) throw new ExpressionSyntaxError('its functions make it too long', offset);
    return `(${text})`;
  });
}
