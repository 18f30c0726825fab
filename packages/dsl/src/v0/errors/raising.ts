import { asText, type Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import type { Formula } from '../../program/formula.ts';
import type { Problem } from '../../program/problem.ts';
import type { Context } from '../context.ts';
import { wrapped } from '../data/carrier.ts';
import { compileCount } from '../expressions/quantities.ts';
import { compileTemplate } from '../expressions/template.ts';
import { resolve } from '../reading.ts';
import { errorDefinitions } from './matching.ts';

/** The error that a handler caught. */
export const caughtError: Formula<Problem> = (_, scope) => {
  const { type, status, title, detail, instance } = wrapped(scope.variable('error'));
  return { type: String(type), status: Number(status), ...optionalTexts({ title, detail, instance }) };
};

function optionalTexts(fields: Record<string, Json | undefined>): Record<string, string> {
  const given = Object.entries(fields).flatMap(([name, value]) => (value == null ? [] : [[name, asText(value)]]));
  return Object.fromEntries(given);
}

/** The error of a `throw` or an `errorRef` action: named by `refName`, or described on the spot. */
export function compileProblem(reference: Place, context: Context): Formula<Problem> {
  const name = reference.at('refName');
  const place = (name.exists ? resolve(name, errorDefinitions(context), 'error') : undefined) ?? reference;
  if (!name.exists && !place.at('type').exists) {
    place.error('structure', `${place.label} names no error`, "Give a 'refName', or a 'type' and a 'status'.");
  }
  const literal: Context = { ...context, profile: 'spec' };
  const field = (key: string): Formula => compileTemplate(place.at(key), literal);
  const [type, title, detail] = [field('type'), field('title'), field('detail')];
  const status = place.at('status').ifPresent((status) => compileCount(status, 0, context));
  return (data, scope) => ({
    type: asText(type(data, scope) ?? name.value),
    status: status?.(data, scope) ?? 500,
    ...optionalTexts({ title: title(data, scope), detail: detail(data, scope) }),
  });
}
