import type { HttpArguments } from '#dsl';
import { isObject, type Json } from '#expressions';
import type { Connector } from '#runtime';
import { failure } from '../failure.ts';
import type { ProtocolOptions } from '../options.ts';
import { HttpCaller } from './caller.ts';

/** The compiler has checked the rest. */
function isHttpCall(value: Json): value is HttpArguments {
  return isObject(value) && typeof value.method === 'string' && typeof value.uri === 'string';
}

export function open(options: ProtocolOptions): Connector {
  const http = new HttpCaller(options);
  return {
    async call(request, cancellation): Promise<Json> {
      if (!isHttpCall(request.arguments)) throw failure('configuration', 'An HTTP call needs a method and a URI');
      return http.call(request.arguments, request, cancellation);
    },
    close: () => http.close(),
  };
}
