import * as z from 'zod';
import { type Endpoint, ProblemError } from '#dsl';
import { isObject, type Json, type JsonObject } from '#expressions';
import type { CallRequest } from '#kernel';
import type { Connector } from '#runtime';
import { Descriptions } from '../descriptions.ts';
import { failure } from '../failure.ts';
import { HttpCaller, uncancelled } from '../http/caller.ts';
import type { HttpCall } from '../http/request.ts';
import { excerpt } from '../masking.ts';
import type { ProtocolOptions } from '../options.ts';
import { type Operation, requestBody } from './operation.ts';
import { readSignatures, type Signatures, signaturesQuery } from './signatures.ts';

type GraphqlCall = Endpoint & Operation & { headers?: Record<string, string> };

const errorsModel = z.array(z.object({ message: z.string(), path: z.array(z.unknown()).nullish() }));

function isGraphqlCall(value: unknown): value is GraphqlCall {
  if (!isObject(value) || (value.operation !== 'query' && value.operation !== 'mutation')) return false;
  return typeof value.uri === 'string' && typeof value.field === 'string' && isObject(value.arguments ?? {});
}

function post({ uri, authentication, headers }: GraphqlCall, body: JsonObject): HttpCall {
  const accept = 'application/graphql-response+json, application/json;q=0.9';
  return { method: 'POST', uri, authentication, headers: { accept, ...headers }, body };
}

export function open(options: ProtocolOptions): Connector {
  const http = new HttpCaller(options);
  const schemas = new Descriptions<Signatures>();

  /** A server that refuses introspection has no signatures. One that is down fails the call. */
  async function introspect(call: GraphqlCall, request: CallRequest): Promise<Signatures> {
    const headers = { ...call.headers, 'idempotency-key': `${request.identity}.schema` };
    try {
      const answer = await http.call(post({ ...call, headers }, { query: signaturesQuery }), request, uncancelled);
      return readSignatures(isObject(answer) ? (answer.data ?? null) : null);
    } catch (error) {
      if (error instanceof ProblemError && [400, 403, 422].includes(error.problem.status)) return new Map();
      throw error;
    }
  }

  return {
    async call(request, cancellation): Promise<Json> {
      const call: unknown = request.arguments;
      if (!isGraphqlCall(call)) {
        throw failure(
          'configuration',
          'A GraphQL call needs a URI, a query or mutation field, and an object of arguments',
        );
      }
      const server = JSON.stringify([call.uri, call.authentication]);
      const hasArguments = Object.keys(call.arguments ?? {}).length > 0;
      const signatures = hasArguments ? await schemas.get(server, () => introspect(call, request)) : undefined;
      const body = requestBody(call, signatures?.get(`${call.operation}.${call.field}`));
      const answer = await http.call(post(call, body), request, cancellation);
      return dataOf(answer, `The GraphQL ${call.operation} '${call.field}'`, request);
    },

    close: () => http.close(),
  };
}

/** Any error fails the call: with partial data a workflow would take a field that failed for one that is null. */
function dataOf(answer: Json, what: string, request: CallRequest): Json {
  const { data, errors } = isObject(answer) ? answer : {};
  const faults = (errorsModel.safeParse(errors).data ?? []).map(({ message, path }) =>
    path ? `${message} (at ${path.join('.')})` : message,
  );
  if (faults.length > 0) {
    const status = data === undefined ? 400 : 500;
    throw failure('communication', `${what} failed: ${excerpt(faults.join('; '), 500, request)}`, status);
  }
  if (isObject(data)) return data;
  throw failure('communication', `${what} was answered with something that is no GraphQL response`);
}
