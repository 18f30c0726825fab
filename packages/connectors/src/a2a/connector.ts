import { createHash } from 'node:crypto';
import { createParser } from 'eventsource-parser';
import { type A2aArguments, type DocumentLimits, type Endpoint, parseJson } from '#dsl';
import { isObject, type Json, type JsonObject } from '#expressions';
import type { CallRequest } from '#kernel';
import { type Cancellation, type Connector, messageOf } from '#runtime';
import { documentReader } from '../descriptions.ts';
import { failure } from '../failure.ts';
import { HttpCaller } from '../http/caller.ts';
import type { HttpResponse } from '../http/client.ts';
import { bodyOf, statusFailure } from '../http/response.ts';
import { asRuntimeFailure, rpcFailure } from '../json-rpc.ts';
import { excerpt } from '../masking.ts';
import type { ProtocolOptions } from '../options.ts';
import { agentAt, jsonRpcAddress } from './card.ts';

const streamingMethods = new Set(['message/stream', 'tasks/resubscribe']);

/** A2A's own codes: no such task, not cancellable, no push notifications, no such operation, the wrong media type. */
const statusOfCode = new Map([
  [-32001, 404],
  [-32002, 409],
  [-32003, 501],
  [-32004, 501],
  [-32005, 415],
]);

/** The compiler has checked the rest. */
function isA2aCall(value: Json): value is A2aArguments {
  return isObject(value) && typeof value.method === 'string';
}

export function open(options: ProtocolOptions): Connector {
  const { limits } = options;
  const http = new HttpCaller(options);
  const addressIn = documentReader('agent card', jsonRpcAddress, http, options);

  async function agentOf(call: A2aArguments, request: CallRequest): Promise<Endpoint> {
    if (call.agentCard) return agentAt(await addressIn(call.agentCard, request), call);
    if (call.server) return call.server;
    throw failure('configuration', 'An A2A call needs an agentCard or a server');
  }

  async function send(request: CallRequest, cancellation: Cancellation): Promise<Json> {
    const call = request.arguments;
    if (!isA2aCall(call)) throw failure('configuration', 'An A2A call needs a method');
    const what = `The A2A call ${call.method}`;
    const streams = streamingMethods.has(call.method);
    const headers = { accept: streams ? 'text/event-stream, application/json' : 'application/json' };
    const body = { jsonrpc: '2.0', id: request.identity, method: call.method, params: parametersOf(call, request) };
    const post = { ...(await agentOf(call, request)), method: 'POST', headers, body };
    const { request: sent, response } = await http.exchange(post, request, cancellation);
    if (response.status >= 300) throw statusFailure(sent, response, limits, request);
    const results = answersIn(response, what, limits).map((answer) => resultOf(answer, what, request));
    return streams ? results : (results.at(-1) ?? null);
  }

  return {
    call: (request, cancellation) =>
      send(request, cancellation).catch((error: unknown) => Promise.reject(asRuntimeFailure(error))),
    close: () => http.close(),
  };
}

/** A message's id follows from the call's identity, so an agent can tell one that is sent again after a crash. */
function parametersOf({ method, parameters = {} }: A2aArguments, { identity }: CallRequest): JsonObject {
  if (!method.startsWith('message/') || !isObject(parameters.message)) return parameters;
  const digest = createHash('sha256').update(identity).digest('hex');
  const messageId = digest.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-8$3-8$4-$5');
  return { ...parameters, message: { kind: 'message', role: 'user', messageId, ...parameters.message } };
}

/** The one JSON-RPC response of a body, or all those of an event stream. */
function answersIn(response: HttpResponse, what: string, limits: DocumentLimits): Json[] {
  try {
    const text = bodyOf(response, limits).toString();
    if (!/^text\/event-stream/i.test(String(response.headers['content-type']))) return [parseJson(text, limits)];
    const answers: Json[] = [];
    createParser({ onEvent: ({ data }) => data && answers.push(parseJson(data, limits)) }).feed(`${text}\n\n`);
    return answers;
  } catch (error) {
    throw failure('runtime', `${what} was answered, but the body cannot be read: ${messageOf(error)}`);
  }
}

function resultOf(answer: Json, what: string, request: CallRequest): Json {
  const { result, error } = isObject(answer) ? answer : {};
  if (isObject(error)) {
    const code = Number(error.code);
    throw rpcFailure(what, code, excerpt(String(error.message), 500, request), statusOfCode.get(code));
  }
  if (result !== undefined) return result;
  throw failure('runtime', `${what} was answered with something that is no JSON-RPC response`);
}
