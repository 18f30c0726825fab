import * as z from 'zod';
import { ProblemError } from '#dsl';
import { isObject, type Json } from '#expressions';
import type { Connector } from '#runtime';
import { failure } from '../failure.ts';
import { HttpCaller } from '../http/caller.ts';
import type { HttpResponse } from '../http/client.ts';
import { outputOf, statusFailure } from '../http/response.ts';
import { longestTimeoutMs, type ProtocolOptions } from '../options.ts';

const completion = z.object({ choices: z.array(z.object({ message: z.object({ content: z.string() }) })) });

/** The object in an answer, also where the model has put words or a code fence around it. */
function objectIn(answer: Json): Json {
  const text = completion.safeParse(answer).data?.choices[0]?.message.content ?? '';
  try {
    return JSON.parse(text.slice(text.indexOf('{'), text.lastIndexOf('}') + 1));
  } catch {
    throw failure('communication', 'The model did not answer with a JSON object', 502);
  }
}

/** A problem has no field for `Retry-After`, so the agent's retry policy reads it from the end of the detail. */
function withRetryAfter({ problem }: ProblemError, { headers }: HttpResponse): ProblemError {
  const seconds = /^\d{1,6}$/.exec(String(headers['retry-after']))?.[0];
  return new ProblemError(seconds ? { ...problem, detail: `${problem.detail} (retry after ${seconds} s)` } : problem);
}

/** Sends `{messages}` to the configured model, and outputs the JSON object that it answers. With no model, null. */
export function open(options: ProtocolOptions): Connector {
  const { model, limits } = options;
  const http = new HttpCaller({
    ...options,
    callTimeoutMs: Math.min(model?.timeout ?? options.callTimeoutMs, longestTimeoutMs),
    // The operator chose this address, and the list of hosts is there to restrain definitions.
    allowHosts: undefined,
  });
  return {
    async call({ arguments: given, identity, trace }, cancellation): Promise<Json> {
      if (!model) return null;
      const { url, name, apiKey } = model;
      const cause = { identity, trace, secrets: apiKey ? [apiKey] : [] };
      const messages = isObject(given) ? (given.messages ?? []) : [];
      const { request, response } = await http.exchange(
        {
          method: 'POST',
          uri: url.replace(/(?:\/chat\/completions)?\/*(?=\?|$)/, '/chat/completions'),
          body: { model: name, messages, response_format: { type: 'json_object' } },
          ...(apiKey && { authentication: { bearer: { token: apiKey } } }),
        },
        cause,
        cancellation,
      );
      if (response.status >= 300) throw withRetryAfter(statusFailure(request, response, limits, cause), response);
      return objectIn(outputOf('content', request, response, limits));
    },
    close: () => http.close(),
  };
}
