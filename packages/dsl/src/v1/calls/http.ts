import { z } from 'zod';
import { isObject, type Json, type JsonObject, setField } from '#expressions';
import type { Place } from '../../document/place.ts';
import { InvalidValue, scalarText, wrongType } from '../../invalid-value.ts';
import type { Formula } from '../../program/formula.ts';
import { type Authentication, compileAuthentication } from '../authentication.ts';
import type { Context } from '../context.ts';
import { compileTemplate, compileValue } from '../formulas/template.ts';
import { compileUri } from '../formulas/uri.ts';
import { endpoint } from '../model/resources.ts';
import { anything, expression, mappingOrExpression, scalars, text } from '../model/values.ts';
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
  title: 'HTTP',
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
  const target = place.at('endpoint');
  const method = compileValue(place.at('method'), context, toMethod);
  const uri = compileUri(target.tree?.fields ? target.at('uri') : target, context, toHttpUri);
  const headers = place.at('headers').ifPresent((headers) => compileValue(headers, context, toHeaders));
  const query = place.at('query').ifPresent((query) => compileValue(query, context, toQuery));
  const body = place.at('body').ifPresent((body) => compileTemplate(body, context));
  const authentication = target.at('authentication').ifPresent((policy) => compileAuthentication(policy, context));
  const output = outputs.find((name) => name === place.at('output').value) ?? 'content';
  const redirect = place.at('redirect').value === true;

  return (input, scope) => {
    const request: HttpArguments = { method: method(input, scope), uri: uri(input, scope), output, redirect };
    if (headers) request.headers = headers(input, scope);
    if (query) request.query = query(input, scope);
    if (body) request.body = body(input, scope);
    if (authentication) request.authentication = authentication(input, scope);
    return request;
  };
}

const token = /^[\w!#$%&'*+.^`|~-]+$/;

function toMethod(value: Json): string {
  if (typeof value === 'string' && token.test(value)) return value.toUpperCase();
  throw new InvalidValue('The method is not an HTTP method', 'Use one such as get, post, put, patch or delete.');
}

function toHttpUri(value: Json): string {
  if (typeof value !== 'string') throw wrongType('The endpoint', 'a URI', value);
  if (/^https?:\/\/./i.test(value)) return value;
  throw new InvalidValue('The endpoint is not an HTTP URI', 'Begin it with http:// or https://.');
}

/** A header whose value is null is left out. */
function toHeaders(value: Json): Record<string, string> {
  const headers: Record<string, string> = {};
  if (value === null) return headers;
  if (!isObject(value)) throw wrongType('The headers', 'an object', value);
  for (const [name, field] of Object.entries(value)) {
    if (!token.test(name)) throw new InvalidValue(`'${name}' is not a header name`, 'Use letters, digits and hyphens.');
    if (field === null) continue;
    const content = scalarText(`The header '${name}'`, field).trim();
    if (/[\r\n\0]/.test(content))
      throw new InvalidValue(`The header '${name}' holds a line break`, 'Keep it to one line.');
    setField(headers, name, content);
  }
  return headers;
}

function toQuery(value: Json): JsonObject {
  if (value === null || isObject(value)) return value ?? {};
  throw wrongType('The query', 'an object', value);
}
