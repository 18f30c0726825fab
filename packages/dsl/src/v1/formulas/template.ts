import { isObject, type Json, setField } from '#expressions';
import type { Place } from '../../document/place.ts';
import { InvalidValue } from '../../invalid-value.ts';
import type { Formula } from '../../program/formula.ts';
import type { Context } from '../context.ts';
import { compileExpression, failure, isEnclosed, isValidJq, orElse, uncompiled } from './expression.ts';

/** Turns a value into what its use needs, or throws an `InvalidValue`. */
export type Conversion<Result> = (value: Json) => Result;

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

export function convertConstant<Result>(place: Place, convert: Conversion<Result>): { value: Result } | undefined {
  try {
    return place.exists ? { value: convert(place.value) } : undefined;
  } catch (error) {
    if (error instanceof InvalidValue) return place.error('structure', error.fault, error.suggestion ?? expressionHint);
    throw error;
  }
}

const expressionHint = 'Give such a value, or compute one inside ${ }.';

export function converting<Result>(formula: Formula, place: Place, convert: Conversion<Result>): Formula<Result> {
  const { address, text = '' } = place;
  return (input, scope) => {
    try {
      return convert(formula(input, scope));
    } catch (error) {
      throw error instanceof InvalidValue ? failure(error.fault, text, address, error.suggestion) : error;
    }
  };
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
