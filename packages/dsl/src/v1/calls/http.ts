import * as z from 'zod';
import type { Json, JsonObject } from '#expressions';
import type { Place } from '../../document/place.ts';
import { InvalidValue } from '../../invalid-value.ts';
import type { Formula } from '../../program/formula.ts';
import { toHeaders, token } from '../../requests/headers.ts';
import type { Authentication } from '../../requests/policies.ts';
import type { Context } from '../context.ts';
import { compileEndpoint } from '../endpoint.ts';
import { compileTemplate, compileValue } from '../formulas/template.ts';
import { endpoint } from '../model/resources.ts';
import { anything, expression, mappingOrExpression, scalars, text } from '../model/values.ts';
import { toObject } from './fields.ts';
import type { Protocol } from './protocol.ts';

const outputs = ['content', 'raw', 'response'] as const;

/** What the `arguments` of an HTTP call evaluate to. The method is in upper case. */
export type HttpArguments = {
  method: string;
  uri: string;
  headers?: Record<string, string>;
  query?: JsonObject;
  body?: Json;
  output: (typeof outputs)[number];
  redirect: boolean;
  authentication?: Authentication;
};

export const responseOptions = { output: z.enum(outputs).optional(), redirect: z.boolean().optional() };

export const http: Protocol = {
  model: z.strictObject({
    method: text,
    endpoint,
    headers: z.union([scalars, expression]).optional(),
    query: mappingOrExpression.optional(),
    body: anything.optional(),
    ...responseOptions,
  }),
  compile: compileRequest,
};

function compileRequest(place: Place, context: Context): Formula<HttpArguments> {
  const method = compileValue(place.at('method'), context, toMethod);
  const target = compileEndpoint(place.at('endpoint'), context);
  const headers = place.at('headers').ifPresent((headers) => compileValue(headers, context, toHeaders));
  const query = place.at('query').ifPresent((query) => compileValue(query, context, toObject('The query')));
  const body = place.at('body').ifPresent((body) => compileTemplate(body, context));
  const response = readResponseOptions(place);

  return (input, scope) => {
    const request: HttpArguments = { method: method(input, scope), ...target(input, scope), ...response };
    if (headers) request.headers = headers(input, scope);
    if (query) request.query = query(input, scope);
    if (body) request.body = body(input, scope);
    return request;
  };
}

export function readResponseOptions(place: Place): Pick<HttpArguments, 'output' | 'redirect'> {
  const output = outputs.find((name) => name === place.at('output').value) ?? 'content';
  return { output, redirect: place.at('redirect').value === true };
}

function toMethod(value: Json): string {
  if (typeof value === 'string' && token.test(value)) return value.toUpperCase();
  throw new InvalidValue('The method is not an HTTP method', 'Use one such as get, post, put, patch or delete.');
}
