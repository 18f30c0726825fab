import { createHash } from 'node:crypto';
import { type OpenApiArguments, type OpenApiDocument, sameOrigin } from '#dsl';
import { getField, isObject, type Json } from '#expressions';
import type { Connector } from '#runtime';
import { fetchDocument } from '../documents.ts';
import { failure } from '../failure.ts';
import { HttpCaller } from '../http/caller.ts';
import type { Cause } from '../http/request.ts';
import type { ProtocolOptions } from '../options.ts';
import { Recent } from '../recent.ts';
import { Description } from './description.ts';
import { type Operation, readOperation } from './operation.ts';
import { httpCallOf } from './request.ts';

interface Service {
  readonly description: Description;
  readonly operations: Map<string | undefined, Operation>;
}

/** The compiler has checked the rest. */
function isOpenApiCall(value: Json): value is OpenApiArguments {
  return isObject(value) && isObject(value.document) && typeof value.document.uri === 'string';
}

export function open(options: ProtocolOptions): Connector {
  const http = new HttpCaller(options);
  const byContent = new Recent<Service>(100);
  /** A pinned document is the same object in every call, so it is hashed only once. */
  const keys = new WeakMap<OpenApiDocument, string>();

  async function read(uri: string, document: OpenApiDocument, cause: Cause): Promise<string> {
    const pinned = uri === document.uri ? document.text : getField(document.referenced ?? {}, uri);
    if (pinned !== undefined) return pinned;
    if (!/^https?:/i.test(uri)) throw failure('configuration', `'${uri}' was not pinned with the definition`);
    const authentication = sameOrigin(uri, document.uri) ? document.authentication : undefined;
    return fetchDocument(http, { uri, authentication }, cause, options);
  }

  /** The key covers the credentials, so that a call without them cannot read what another fetched. */
  function serviceOf(document: OpenApiDocument, { secrets }: Cause): Service {
    const key = keys.get(document) ?? createHash('sha256').update(JSON.stringify(document)).digest('hex');
    keys.set(document, key);
    const service = byContent.get(key) ?? {
      description: new Description(document.uri, options.limits, (uri) => read(uri, document, { secrets })),
      operations: new Map(),
    };
    byContent.set(key, service);
    return service;
  }

  return {
    async call(request, cancellation): Promise<Json> {
      const call = request.arguments;
      if (!isOpenApiCall(call)) throw failure('configuration', 'An OpenAPI call needs a document');
      const { description, operations } = serviceOf(call.document, request);
      const operation = operations.get(call.operationId) ?? (await readOperation(description, call.operationId));
      operations.set(call.operationId, operation);
      return http.call(httpCallOf(operation, call), request, cancellation);
    },
    close: () => http.close(),
  };
}
