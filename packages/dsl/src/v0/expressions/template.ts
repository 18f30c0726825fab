import { asText, compileJsonPath, type Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import { orElse } from '../../formulas/failure.ts';
import type { Formula } from '../../program/formula.ts';
import type { Context } from '../context.ts';
import { compileExpression, compileSource, tryExpression, warnIfFaulty } from './expression.ts';
import { type Embedded, findEmbedded, soleExpression, withoutWrapper } from './source.ts';

/** Compiles data whose strings may be, or hold, expressions. */
export function compileTemplate(place: Place, context: Context): Formula {
  const { value, tree } = place;
  if (typeof value === 'string') return compileText(value, place, context);
  if (tree?.items) {
    const items = place.items().map((item) => compileItem(item, context));
    return (input, scope) => items.flatMap((item) => item(input, scope));
  }
  if (!tree?.fields) return () => value;
  const fields = place.fields().map((field) => ({ key: field.key, formula: compileTemplate(field, context) }));
  return (input, scope) => Object.fromEntries(fields.map(({ key, formula }) => [key, formula(input, scope)]));
}

/** Compiles a field that is an expression if it is a string, and otherwise a template. */
export function compileData(place: Place, context: Context): Formula {
  const { text } = place;
  const bare = text !== undefined && context.profile === 'spec' && findEmbedded(text, context).length === 0;
  return bare ? compileExpression(place, context) : compileTemplate(place, context);
}

/** In a list, `$( )` stands for all its matches. */
function compileItem(place: Place, context: Context): Formula<Json[]> {
  const sole = soleExpression(place.text ?? '', context);
  if (sole?.expands) return compileExpansion(sole.source, place.text ?? '', place, context);
  const formula = compileTemplate(place, context);
  return (input, scope) => [formula(input, scope)];
}

/** The matches of a `$( )`, or else its own text. */
function compileExpansion(source: string, text: string, place: Place, context: Context): Formula<Json[]> {
  const literal = /^(?:'([^']*)'|"([^"]*)")$/.exec(source);
  if (literal) return () => [literal[1] ?? literal[2] ?? ''];
  const matches = compileSource(source, place, context, (path) => ({
    ...context.dialect.parse(path),
    evaluate: compileJsonPath(path).matches,
  }));
  return (input, scope) => {
    const found = matches(input, scope);
    return Array.isArray(found) && found.length > 0 ? found : [text];
  };
}

function compileEmbedded(
  { source, expands, start, end }: Embedded,
  text: string,
  place: Place,
  context: Context,
): Formula {
  if (!expands) return compileSource(source, place, context);
  const matches = compileExpansion(source, text.slice(start, end), place, context);
  return (input, scope) => matches(input, scope)[0] ?? null;
}

function compileText(text: string, place: Place, context: Context): Formula {
  const embedded = findEmbedded(text, context);
  if (context.profile === 'sonataflow' && !embedded.some(({ expands }) => expands)) {
    return compileGuess(withoutWrapper(text, context), text, place, context);
  }
  const sole = soleExpression(text, context);
  if (sole) return compileEmbedded(sole, text.trim(), place, context);
  if (embedded.length === 0) {
    if (/^(?:\$[A-Z]+|\$?\.[A-Za-z_]\w*)[\w.[\]]*$/.test(text)) {
      place.warn(`'${text}' is taken as text here`, `To evaluate it, write \${ ${text} }.`);
    }
    return () => text;
  }
  const parts = embedded.map((part, index) => ({
    formula: compileEmbedded(part, text, place, context),
    after: text.slice(part.end, embedded[index + 1]?.start),
  }));
  const before = text.slice(0, embedded[0]?.start);
  return (input, scope) => before + parts.map(({ formula, after }) => asText(formula(input, scope)) + after).join('');
}

/** SonataFlow tries every string as an expression, and keeps the text of one that fails in any way. */
function compileGuess(source: string, text: string, place: Place, context: Context): Formula {
  const fallback = source === text.trim() ? text : source;
  const isJq = context.dialect.name === 'jq';
  const candidate = isJq ? /^[^#]/.test(source) : /^(?:\$|fn:)/.test(source);
  const formula = candidate ? tryExpression(source, place, context) : undefined;
  const quoted = isJq && source.includes('\\(') ? tryExpression(`"${source}"`, place, context) : undefined;
  const found = formula ?? quoted;
  if (candidate && !quoted && soleExpression(text, context)) warnIfFaulty(source, place, context);
  return found ? orElse(found, fallback) : () => fallback;
}
