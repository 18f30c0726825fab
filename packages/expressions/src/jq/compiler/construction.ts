import { type Json, type JsonObject, setField } from '../../json.ts';
import { formatter } from '../builtins/formats.ts';
import { spend } from '../meter.ts';
import type { JqEntry, JqNodeOf } from '../syntax/tree.ts';
import { index, objectKey } from '../values/access.ts';
import { add } from '../values/arithmetic.ts';
import { type Code, collect, constant, type Env, eitherCode, singleCode, singlesOf, streamCode } from './code.ts';
import { compile } from './compile.ts';
import type { Context } from './context.ts';
import { pipe, sequence } from './flow.ts';

/** `left op right`. As in jq, the right operand runs first and varies slowest. */
export function operation(left: Code, right: Code, apply: (a: Json, b: Json) => Json): Code {
  const [first, second] = [left.single, right.single];
  return eitherCode(
    first &&
      second &&
      ((input, env) => {
        const b = second(input, env);
        return apply(first(input, env), b);
      }),
    (input, env, emit) => right.stream(input, env, (b) => left.stream(input, env, (a) => emit(apply(a, b)))),
  );
}

/** `[a, b, c]`. */
export function arrayOf(items: readonly Code[]): Code {
  const body = sequence(items);
  const singles = singlesOf(items);
  if (!singles) return singleCode((input, env) => collect(body, input, env));
  return singleCode((input, env) => {
    spend(singles.length);
    return singles.map((single) => single(input, env));
  });
}

export function compileTemplate({ format, parts }: JqNodeOf<'template'>, context: Context): Code {
  const render = singleCode(formatter(format ?? 'text'));
  return parts
    .map((part) => (typeof part === 'string' ? constant(part) : pipe(compile(part, context), render)))
    .reduce((text, part) => operation(text, part, add), constant(''));
}

/** With no `value`, the field is the input's own, under the same key. */
interface Field {
  readonly key: Code;
  readonly value: Code | undefined;
}

function compileEntry({ key, value }: JqEntry, context: Context): Field {
  const code = compile(key, context);
  if (value) return { key: code, value: compile(value, context) };
  if (key.kind === 'variable') return { key: constant(key.name), value: code };
  return key.kind === 'location' ? { key: constant('__loc__'), value: code } : { key: code, value: undefined };
}

export function compileObject({ entries }: JqNodeOf<'object'>, context: Context): Code {
  const fields = entries.map((entry) => compileEntry(entry, context));
  const singles = fields.flatMap(({ key, value }) =>
    key.single && (!value || value.single) ? [{ key: key.single, value: value?.single }] : [],
  );
  if (singles.length < fields.length) {
    return streamCode((input, env, emit) => eachObject(fields, {}, input, env, emit));
  }
  return singleCode((input, env) => {
    spend(singles.length);
    const object: JsonObject = {};
    for (const { key, value } of singles) {
      const name = key(input, env);
      const content = value ? value(input, env) : index(input, name);
      setField(object, objectKey(name), content);
    }
    return object;
  });
}

function eachObject(
  fields: readonly Field[],
  object: JsonObject,
  input: Json,
  env: Env,
  emit: (value: Json) => void,
): void {
  const [field, ...rest] = fields;
  if (!field) emit(object);
  field?.key.stream(input, env, (name) => {
    const extend = (content: Json): void => {
      spend(1);
      eachObject(rest, { ...object, [objectKey(name)]: content }, input, env, emit);
    };
    if (field.value) field.value.stream(input, env, extend);
    else extend(index(input, name));
  });
}
