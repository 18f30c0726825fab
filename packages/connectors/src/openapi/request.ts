import type { OpenApiArguments } from '#dsl';
import { getField, isObject, type Json, type JsonObject, setField } from '#expressions';
import { failure } from '../failure.ts';
import type { HttpCall } from '../http/request.ts';
import { anyJson } from './body.ts';
import { bodyFrom, encodeBody } from './body-encoding.ts';
import type { Operation } from './operation.ts';
import { asPairs, asSegment, type Parameter } from './parameters.ts';
import { secure } from './security.ts';
import { baseUrl } from './server.ts';

type Filled = readonly (readonly [Parameter, Json])[];

const methodsWithBody = ['post', 'put', 'patch'];

/** The HTTP call that carries out an operation. */
export function httpCallOf(operation: Operation, call: OpenApiArguments): HttpCall {
  const { parameters: given = null, output, redirect } = call;
  const named: JsonObject = isObject(given) ? given : {};
  const remainder = { ...named };
  const take = (name: string): Json | undefined => {
    delete remainder[name];
    return getField(named, name);
  };
  const takeUnlessInBody = (name: string): Json | undefined =>
    operation.body?.fields.has(name) ? undefined : take(name);

  const base = (call.server ?? baseUrl(operation.server, takeUnlessInBody)).replace(/\/+$/, '');
  const { authentication, keys } = secure(operation.security, call, takeUnlessInBody, `${base}/`);
  const filled = [...fill(operation, call, take), ...keys];
  const query = pairsIn('query', filled).join('&');
  const uri = base + pathOf(operation.path, filled) + (query && `?${query}`);
  const request = { method: operation.method, uri, headers: headersOf(filled, call), authentication, output, redirect };

  const shape = operation.body ?? (methodsWithBody.includes(operation.method) ? anyJson : undefined);
  const body = shape && (given === null || isObject(given) ? bodyFrom(remainder, shape) : given);
  if (!shape || body === undefined) return request;
  const { contentType, bytes } = encodeBody(body, shape);
  return { ...request, headers: { ...request.headers, 'content-type': contentType }, bytes };
}

/** The client sets these itself, where an argument does not. */
const suppliedHeaders = ['accept', 'authorization', 'content-type', 'idempotency-key', 'traceparent', 'user-agent'];

function fill(
  { id, parameters }: Operation,
  { headers }: OpenApiArguments,
  take: (name: string) => Json | undefined,
): Filled {
  const supplied = [...suppliedHeaders, ...Object.keys(headers ?? {}).map((name) => name.toLowerCase())];
  return parameters.flatMap((parameter): Filled => {
    const value = take(parameter.name) ?? null;
    if (value !== null) return [[parameter, parameter.isJson ? JSON.stringify(value) : value]];
    if (!parameter.required || (parameter.in === 'header' && supplied.includes(parameter.name.toLowerCase())))
      return [];
    throw failure('validation', `The operation '${id}' needs the ${parameter.in} parameter '${parameter.name}'`);
  });
}

function pairsIn(location: Parameter['in'], filled: Filled): string[] {
  return filled.flatMap(([parameter, value]) => (parameter.in === location ? asPairs(parameter, value) : []));
}

/** A parameter that has no placeholder is appended. */
function pathOf(template: string, filled: Filled): string {
  let path = template;
  for (const [parameter, value] of filled) {
    if (parameter.in !== 'path') continue;
    const segment = asSegment(parameter, value);
    if (/^\.{0,2}$/.test(segment)) {
      throw failure(
        'validation',
        `The path parameter '${parameter.name}' is '${segment}', which would lead to another path`,
      );
    }
    const placeholder = `{${parameter.name}}`;
    path = path.includes(placeholder)
      ? path.replaceAll(placeholder, () => segment)
      : `${path.replace(/\/$/, '')}/${segment}`;
  }
  return path.startsWith('/') ? path : `/${path}`;
}

function headersOf(filled: Filled, call: OpenApiArguments): Record<string, string> {
  const headers = { ...call.headers };
  for (const [parameter, value] of filled) {
    if (parameter.in === 'header') setField(headers, parameter.name, asSegment(parameter, value, String));
  }
  const cookies = pairsIn('cookie', filled);
  return cookies.length > 0 ? { ...headers, cookie: cookies.join('; ') } : headers;
}
