import { getField, isObject, type Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import { type Conversion, convertConstant, converting } from '../../formulas/conversion.ts';
import { uncompiled } from '../../formulas/failure.ts';
import { InvalidValue, scalarText, wrongType } from '../../invalid-value.ts';
import type { Formula } from '../../program/formula.ts';
import type { Context } from '../context.ts';
import { compileExpression, holdsExpression } from './expression.ts';
import { arrayHint, warnOfFieldRead } from './listen-output.ts';

interface Placeholder {
  readonly name: string;
  readonly inPath: boolean;
  /** The text up to the next placeholder. */
  readonly after: string;
}

/** Compiles an expression, or a URI in which `{name}` stands for a field of the input. */
export function compileUri(place: Place, context: Context, convert: Conversion<string>): Formula<string> {
  if (holdsExpression(place, context)) return converting(compileExpression(place, context).evaluate, place, convert);
  const { text = '' } = place;
  if (text.includes('${')) {
    const suggestion = 'Write {name} for a field of the input, or enclose it all: ${ "https://host/\\(.name)" }.';
    place.error('expression', 'A ${ } cannot be only part of a URI', suggestion, text.indexOf('${'));
    return uncompiled;
  }
  if (!convertConstant(place, convert)) return uncompiled;
  const matches = [...text.matchAll(/\{([^{}]*)\}/g)];
  const [first] = matches;
  if (!first) return () => text;

  const queryStart = text.search(/[?#]|$/);
  const placeholders = matches.map(({ 0: whole, 1: name = '', index }, position): Placeholder => {
    checkPlaceholder(name, place, index, context);
    place.note('uri', name, index + 1);
    return { name, inPath: index < queryStart, after: text.slice(index + whole.length, matches[position + 1]?.index) };
  });
  const prefix = text.slice(0, first.index);
  const hint = arrayHint(context);
  const expand: Formula = (input) => {
    if (hint && Array.isArray(input)) throw new InvalidValue('A URI template cannot read a field of an array', hint);
    let uri = prefix;
    for (const placeholder of placeholders) uri += substitute(placeholder, input) + placeholder.after;
    return uri;
  };
  return converting(expand, place, convert);
}

function checkPlaceholder(name: string, place: Place, offset: number, context: Context): void {
  warnOfFieldRead(place, name, offset, context);
  if (/^[+#./;?&$ ]|[.,*]/.test(name)) {
    const suggestion = 'For a nested field or anything else, write an expression: ${ "https://host/\\(.a.b | @uri)" }.';
    place.warn(`{${name}} stands for a top-level field named '${name}'`, suggestion, offset);
  }
}

function substitute({ name, inPath }: Placeholder, input: Json): string {
  const value = isObject(input) ? getField(input, name) : undefined;
  if (value === undefined || value === null) return '';
  const text = typeof value === 'string' ? value : scalarText(`The value of {${name}}`, value);
  // URL parsers resolve these even when they are percent-encoded.
  if (inPath && (text === '.' || text === '..')) {
    throw new InvalidValue(`The value of {${name}} is '${text}', which would lead to another path`);
  }
  return /^[\w.~-]*$/.test(text) ? text : text.replace(/[^\w.~-]+/g, percentEncode);
}

function percentEncode(text: string): string {
  return Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&');
}

export function toHttpUri(value: Json): string {
  if (typeof value !== 'string') throw wrongType('The endpoint', 'a URI', value);
  if (/^https?:\/\/./i.test(value)) return value;
  throw new InvalidValue('The endpoint is not an HTTP URI', 'Begin it with http:// or https://.');
}
