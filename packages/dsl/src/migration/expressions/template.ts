import { ExpressionError, ExpressionSyntaxError, type Json } from '#expressions';
import { fieldAt } from '../../document/lookup.ts';
import type { Place } from '../../document/place.ts';
import { isComputedQuantity, misplacedT } from '../../v0/expressions/quantities.ts';
import {
  type Embedded,
  expandFunctions,
  findEmbedded,
  soleExpression,
  withoutWrapper,
} from '../../v0/expressions/source.ts';
import type { Context } from '../context.ts';
import { collected } from './analysis.ts';
import { expressionAt, translate } from './expression.ts';
import { enclosed, jqOf, literal, term, treeOf } from './jq-text.ts';
import { matchesAsJq } from './jsonpath.ts';

/** Data whose strings may be, or hold, expressions. In the result, each of those is one whole `${ }`. */
export function templateAt(place: Place, context: Context): Json {
  if (place.text !== undefined) return textAt(place.text, place, context);
  if (place.tree?.fields) return Object.fromEntries(place.fields().map((one) => [one.key, templateAt(one, context)]));
  if (!place.tree?.items) return place.value;
  const expansions = place.items().map((item) => soleExpression(item.text ?? '', context));
  if (!expansions.some((sole) => sole?.expands)) return place.items().map((item) => templateAt(item, context));
  const items = place.items().map((item, index) => {
    const sole = expansions[index];
    return sole?.expands
      ? `${term(expansion(sole, item.text ?? '', item, context))}[]`
      : term(jqOf(templateAt(item, context)));
  });
  return enclosed(`[${items.join(', ')}]`);
}

/** A field that is an expression if it is a string, and otherwise a template. */
export function dataAt(place: Place, context: Context): Json {
  const isBare =
    place.text !== undefined && context.profile === 'spec' && findEmbedded(place.text, context).length === 0;
  return spelledOut(isBare ? enclosed(expressionAt(place, context)) : templateAt(place, context));
}

/** Writes an expression that only builds an object as a mapping. */
function spelledOut(template: Json): Json {
  const source = typeof template === 'string' ? jqOf(template) : '';
  const tree = treeOf(source);
  if (tree?.kind !== 'object' || collected(source) !== source) return template;
  const fields = tree.entries.flatMap(({ key, value }) => {
    if (key.kind !== 'literal' || !value) return [];
    return [
      [
        String(key.value),
        value.kind === 'literal' ? literal(value.value) : enclosed(source.slice(value.start, value.end)),
      ],
    ];
  });
  return fields.length === tree.entries.length ? Object.fromEntries(fields) : template;
}

/** ISO 8601 text, or an expression that gives it. */
export function durationAt(place: Place, context: Context): string {
  const corrected = (text: string): string => text.trim().toUpperCase().replace(',', '.').replace(misplacedT, 'P');
  const { text = '' } = place;
  if (!isComputedQuantity(place)) return corrected(text);
  const keys = /^\$CONST((?:\.\w+)+)$/.exec(withoutWrapper(text, context))?.[1];
  const constant = keys && fieldAt(context.source, 'constants', ...keys.slice(1).split('.'));
  if (typeof constant !== 'string' || constant === corrected(constant)) return enclosed(expressionAt(place, context));
  context.findings.note(
    place,
    `The constant '${constant}' is not ISO 8601, so ${corrected(constant)} stands in its place`,
  );
  return corrected(constant);
}

/** The list of the matches of a `$( )`, or else of its own text. */
function expansion({ source }: Embedded, text: string, place: Place, context: Context): string {
  if (/^(?:'[^']*'|"[^"]*")$/.test(source)) return JSON.stringify([source.slice(1, -1)]);
  return `${translate(source, place, context, matchesAsJq)} | if . == [] then ${JSON.stringify([text])} else . end`;
}

function textAt(text: string, place: Place, context: Context): Json {
  const embedded = findEmbedded(text, context);
  if (context.profile === 'sonataflow' && !embedded.some(({ expands }) => expands)) return guess(text, place, context);
  if (embedded.length === 0) return literal(text);
  const jqFor = (part: Embedded): string =>
    part.expands
      ? `${term(expansion(part, text.slice(part.start, part.end), place, context))}[0]`
      : translate(part.source, place, context);
  const [first] = embedded;
  if (first && soleExpression(text, context)) return enclosed(jqFor(first));
  const quoted = (from: number, to?: number): string => JSON.stringify(text.slice(from, to)).slice(1, -1);
  const parts = embedded.map((part, at) => `\\(${collected(jqFor(part))})${quoted(part.end, embedded[at + 1]?.start)}`);
  return enclosed(`"${quoted(0, first?.start)}${parts.join('')}"`);
}

function parses(source: string, context: Context): boolean {
  try {
    context.dialect.parse(expandFunctions(source, context));
    return true;
  } catch (error) {
    if (error instanceof ExpressionSyntaxError || error instanceof ExpressionError) return false;
    throw error;
  }
}

/** SonataFlow tries every string as an expression. That is decided here, once. */
function guess(text: string, place: Place, context: Context): Json {
  const source = withoutWrapper(text, context);
  const fallback = source === text.trim() ? text : source;
  const isJq = context.dialect.name === 'jq';
  const candidates = [
    ...((isJq ? /^[^#]/ : /^(?:\$|fn:)/).test(source) ? [source] : []),
    ...(isJq && source.includes('\\(') ? [`"${source}"`] : []),
  ];
  const found = candidates.find((candidate) => parses(candidate, context));
  if (found === undefined) return literal(fallback);
  const program = translate(found, place, context);
  const tree = treeOf(program);
  if (tree?.kind === 'literal') return literal(tree.value);
  // Words such as "error" and "first" are jq by accident, and it is by failing that they stay text.
  if (!/[.$"{]/.test(program)) return enclosed(`try ${term(program)} catch ${JSON.stringify(fallback)}`);
  context.findings.noteOnce(
    place,
    'An argument whose expression fails now raises an error, instead of passing as text',
  );
  return enclosed(program);
}
