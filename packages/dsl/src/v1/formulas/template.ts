import { isObject, setField } from '#expressions';
import type { Place } from '../../document/place.ts';
import { type Conversion, convertConstant, converting } from '../../formulas/conversion.ts';
import { orElse, uncompiled } from '../../formulas/failure.ts';
import type { Formula } from '../../program/formula.ts';
import type { Context } from '../context.ts';
import { compileExpression, isEnclosed, isValidJq } from './expression.ts';

/** Compiles data in which each whole-string `${ }` is an expression. */
export function compileTemplate(place: Place, context: Context): Formula {
  const { value } = place;
  return compileVarying(place, context) ?? (() => value);
}

/** Compiles a template whose result is converted: once and now if it is constant, so that a bad one is a diagnostic. */
export function compileValue<Result>(place: Place, context: Context, convert: Conversion<Result>): Formula<Result> {
  const formula = compileVarying(place, context);
  if (formula) return converting(formula, place, convert);
  const constant = convertConstant(place, convert);
  return constant ? () => constant.value : uncompiled;
}

/** Nothing for data that holds no expression. Constant parts of other data are shared between results. */
export function compileVarying(place: Place, context: Context): Formula | undefined {
  const { value } = place;
  if (typeof value === 'string') return compileString(value, place, context);
  const parts = [...place.fields(), ...place.items()].flatMap((part) => {
    const formula = compileVarying(part, context);
    return formula ? [{ key: part.key, index: Number(part.key), formula }] : [];
  });
  if (parts.length === 0) return undefined;
  if (isObject(value)) {
    return (input, scope) => {
      const result = { ...value };
      for (const { key, formula } of parts) setField(result, key, formula(input, scope));
      return result;
    };
  }
  const items = place.items().map((item) => item.value);
  return (input, scope) => {
    const result = items.slice();
    for (const { index, formula } of parts) result[index] = formula(input, scope);
    return result;
  };
}

function compileString(text: string, place: Place, context: Context): Formula | undefined {
  if (isEnclosed(text)) return compileExpression(place, context).evaluate;
  if (context.loose && text.trim() !== '' && !text.trim().startsWith('#') && isValidJq(text, context)) {
    return orElse(compileExpression(place, context).evaluate, text);
  }
  warnIfMeantAsExpression(place, context);
  return undefined;
}

export function warnIfMeantAsExpression(place: Place, { variables }: Context): void {
  const { text = '' } = place;
  const [path, variable] = /^(?:\$(\w+)|\.[A-Za-z_]\w*)[\w.[\]]*$/.exec(text) ?? [];
  if (path && (variable === undefined || (variables !== 'unknown' && variables.has(variable)))) {
    place.warn(`'${text}' is taken as text here`, `To evaluate it, write \${ ${text} }.`);
  }
  const embedded = text.search(/\$\{\s*[.$]/);
  if (embedded >= 0) {
    const suggestion = 'Enclose the whole value. To build text, write ${ "a \\(.b) c" }.';
    place.warn('A ${ } that is only part of a string is taken as text', suggestion, embedded);
  }
}
