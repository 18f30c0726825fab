import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import type { Transport } from '@modelcontextprotocol/sdk/shared/transport.js';
import { isJSONRPCRequest, McpError } from '@modelcontextprotocol/sdk/types.js';
import * as z from 'zod';
import type { McpArguments } from '#dsl';
import { isObject, type Json, type JsonObject } from '#expressions';
import { type Connector, within } from '#runtime';
import { contextHeaders } from '../call-context.ts';
import { withDeadline } from '../deadline.ts';
import { failure } from '../failure.ts';
import { HttpCaller } from '../http/caller.ts';
import { asRuntimeFailure, rpcFailure } from '../json-rpc.ts';
import { excerpt } from '../masking.ts';
import { longestTimeoutMs, type ProtocolOptions } from '../options.ts';
import type { Conversation } from './conversation.ts';
import { httpTransport } from './http.ts';
import { ProcessTransport } from './stdio.ts';

type SessionTransport = Transport & { terminateSession(): Promise<void> };

const defaultVersion = '2025-06-18';
const defaultClient = { name: 'millrace', version: '1' };
const farewellMs = 1000;
const resultModel = z.custom<JsonObject>(isObject);

/** The deadline is kept here, for the whole conversation. */
const patient = { timeout: longestTimeoutMs };

/** The compiler has checked the rest. */
function isMcpCall(value: Json): value is McpArguments {
  return isObject(value) && typeof value.method === 'string';
}

/** Each call has a session of its own, so no instance sees another's state, and none is lost with a worker. */
export function open(options: ProtocolOptions): Connector {
  const http = new HttpCaller(options);
  const underWay = new Set<Conversation>();

  function transportOf(call: McpArguments, conversation: Conversation): SessionTransport {
    if (call.http) return httpTransport(call.http, http, conversation);
    if (call.stdio) return new ProcessTransport(call.stdio, conversation);
    throw failure('configuration', 'An MCP call needs an http or a stdio transport');
  }

  return {
    async call(request, cancellation): Promise<Json> {
      const call = request.arguments;
      if (!isMcpCall(call)) throw failure('configuration', 'An MCP call needs a method');
      const { method, parameters, timeoutMs = options.callTimeoutMs } = call;
      const what = `The MCP call ${method}${typeof parameters?.name === 'string' ? ` of '${parameters.name}'` : ''}`;
      try {
        return await withDeadline(what, timeoutMs, cancellation, async (signal, abort) => {
          const conversation = { what, method, request, options, signal, abort };
          underWay.add(conversation);
          signal.addEventListener('abort', () => underWay.delete(conversation));
          return converse(call, transportOf(call, conversation), conversation);
        });
      } catch (error) {
        if (!(error instanceof McpError)) throw asRuntimeFailure(error);
        throw rpcFailure(what, error.code, excerpt(error.message.replace(/^(?:MCP error \S+ )+/, ''), 500, request));
      }
    },

    close(): Promise<void> {
      for (const { abort } of underWay) abort(failure('runtime', 'The connector is closed'));
      return http.close();
    },
  };
}

async function converse(call: McpArguments, transport: SessionTransport, conversation: Conversation): Promise<Json> {
  const { what, method, request, signal } = conversation;
  const client = new Client(call.client ?? defaultClient);
  signal.addEventListener('abort', () => void client.close());
  askForVersion(transport, call.protocolVersion ?? defaultVersion);
  await client.connect(transport, patient);
  try {
    const { _meta: meta, ...parameters } = call.parameters ?? {};
    const params = { ...parameters, _meta: { ...contextHeaders(request), ...(isObject(meta) && meta) } };
    const result = await client.request({ method, params }, resultModel, patient);
    if (result.isError === true) throw failure('runtime', `${what} failed: ${excerpt(textOf(result), 500, request)}`);
    return result;
  } finally {
    await within(farewellMs, transport.terminateSession()).catch(() => undefined);
  }
}

/** The SDK always asks for the newest version that it knows. */
function askForVersion(transport: Transport, protocolVersion: string): void {
  const send = transport.send.bind(transport);
  transport.send = (message, options) => {
    const isFirst = isJSONRPCRequest(message) && message.method === 'initialize';
    return send(isFirst ? { ...message, params: { ...message.params, protocolVersion } } : message, options);
  };
}

function textOf({ content = [] }: JsonObject): string {
  const texts = [content].flat().flatMap((part) => (isObject(part) && typeof part.text === 'string' ? part.text : []));
  return texts.join(' ');
}
