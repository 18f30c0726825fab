import type { Json, JsonObject } from '#expressions';
import type { Place } from '../document/place.ts';
import { isStandardError, standardErrorType } from '../program/problem.ts';
import {
  compileErrorTest,
  compileNamed,
  errorDefinitions,
  javaClass,
  plainCode,
  shortType,
  uncaughtBy,
} from '../v0/errors/matching.ts';
import { resolve } from '../v0/reading.ts';
import type { Context, ErrorTest, Handler } from './context.ts';
import { enclosed, joined, term, uriOrExpression } from './expressions/jq-text.ts';
import { templateAt } from './expressions/template.ts';
import { given, type Step } from './step.ts';

export const everyError: ErrorTest = { holds: () => 'true', filter: {} };

function having(filter: JsonObject): ErrorTest {
  const tests = (error: string): string[] =>
    Object.entries(filter).map(([key, value]) => `${error}.${key} == ${JSON.stringify(value)}`);
  return { filter, holds: (error) => joined('and', tests(error)) || 'true' };
}

export function anyOf(tests: readonly ErrorTest[]): ErrorTest {
  const [only, another] = tests;
  if (only && !another) return only;
  if (tests.some((test) => test.holds('.') === 'true')) return everyError;
  return {
    holds: (error) =>
      joined(
        'or',
        tests.map((test) => test.holds(error)),
      ) || 'false',
  };
}

export function except(test: ErrorTest, excepted: readonly ErrorTest[]): ErrorTest {
  if (excepted.length === 0) return test;
  const parts = (error: string): string[] => [test.holds(error), `${term(anyOf(excepted).holds(error))} | not`];
  return {
    holds: (error) =>
      joined(
        'and',
        parts(error).filter((part) => part !== 'true'),
      ),
  };
}

/** The fields of a `catch` that make it take these errors. */
export function catching({ filter, holds }: ErrorTest): JsonObject {
  if (!filter) return { when: enclosed(holds('$error')) };
  return Object.keys(filter).length > 0 ? { errors: { with: filter } } : {};
}

/** A standard type gets its current address. */
function typeOf(written: string): string {
  const kind = shortType(written);
  return isStandardError(kind) ? standardErrorType(kind) : written;
}

function codeTest(code: string, { profile }: Context): ErrorTest {
  const last = code.split(':').at(-1) ?? '';
  if (code === '*') return everyError;
  if (/^\d+$/.test(last)) return having({ status: Number(last) });
  if (last === 'TimedOut') return having({ type: standardErrorType('timeout') });
  if (profile === 'sonataflow' && javaClass.test(code)) {
    const others = JSON.stringify(uncaughtBy(code).map(standardErrorType));
    return { holds: (error) => `${error}.type | IN(${others.slice(1, -1)}) | not` };
  }
  if (profile === 'spec' || plainCode.test(code)) return having({ type: typeOf(code) });
  return { holds: (error) => `${error}.detail // "" | test(${JSON.stringify(code)})` };
}

function namedTest(name: string, code: Place, context: Context): ErrorTest {
  if (code.exists || name === '*') return codeTest(code.exists ? String(code.value) : name, context);
  return anyOf([having({ title: name }), codeTest(name, { ...context, profile: 'spec' })]);
}

/** The test for an error that is named, or described by its `type` and `status`. */
export function errorTestAt(reference: Place, context: Context): ErrorTest {
  const name = reference.text === undefined ? reference.at('refName') : reference;
  if (name.text === '*') return everyError;
  const error = name.exists ? resolve(name, errorDefinitions(context), 'error') : reference;
  if (!error) return everyError;
  const [type, status] = [error.at('type').text, error.at('status').ifPresent(({ value }) => Number(value))];
  if (name.exists && type === undefined && status === undefined)
    return namedTest(name.text ?? '', error.at('code'), context);
  return having(given({ type: type && typeOf(type), status }));
}

/** The handlers of a state or an action, in the order in which they are asked. */
export function handlersAt(owner: Place, context: Context): Handler[] {
  const { definition } = context;
  const written = owner.at('onErrors');
  const policy = resolve(written, definition.at('errors', 'policies'), 'error policy');
  const ranked = (policy?.at('handlers') ?? written).items().flatMap((item) => {
    const place = resolve(item.at('refName'), definition.at('errors', 'handlers'), 'error handler') ?? item;
    const outcome = place.at('then').exists ? place.at('then') : place;
    return testsOf(place, context).map((test) => ({ ...test, place, outcome }));
  });
  return ranked.sort((a, b) => a.rank - b.rank);
}

function testsOf(handler: Place, context: Context): (ErrorTest & { name: string; rank: number })[] {
  const references = [handler.at('errorRef'), ...handler.at('errorRefs').items()].filter(({ exists }) => exists);
  if (references.length > 0) {
    return references.map((one) => ({
      ...errorTestAt(one, context),
      name: one.text ?? '',
      rank: compileErrorTest(one, context).rank,
    }));
  }
  const [older, code] = [handler.at('error').text, handler.at('code')];
  if (older !== undefined) {
    return [{ ...namedTest(older, code, context), name: older, rank: compileNamed(older, code, context).rank }];
  }
  const tests = (field: string): ErrorTest[] =>
    handler
      .at(field)
      .items()
      .map((one) => errorTestAt(one, context));
  const wanted = tests('when');
  const test = except(wanted.length > 0 ? anyOf(wanted) : everyError, tests('exceptWhen'));
  return [{ ...test, name: handler.at('name').text ?? '', rank: 0 }];
}

/** Raises the error of a `throw` or an `errorRef`. One that has a name goes under `use.errors`. */
export function raising(name: string, reference: Place, outer: Context): Step {
  const context: Context = { ...outer, profile: 'spec' };
  const declared = resolve(reference.at('refName'), errorDefinitions(context), 'error');
  const place = declared ?? reference;
  const known = declared?.at('name').text;
  const field = (key: string): Json | undefined => place.at(key).ifPresent((one) => templateAt(one, context));
  const type = String(field('type') ?? known);
  const status = place.at('status').ifPresent(({ value }) => Number(value)) ?? 500;
  if (!Number.isInteger(status))
    context.findings.unsupported(place.at('status'), "An error's status must be a constant, so it is 500");
  const error = given({
    type: type.startsWith('${') ? type : uriOrExpression(type),
    status: Number.isInteger(status) ? status : 500,
    title: field('title'),
    detail: field('detail'),
  });
  if (known !== undefined) context.use.errors.set(known, error);
  return { name, does: { raise: { error: known ?? error } } };
}
