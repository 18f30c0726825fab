import * as z from 'zod';
import type { Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import { uncompiled } from '../../formulas/failure.ts';
import { pinReferenced } from '../../pinning/referenced.ts';
import type { Formula } from '../../program/formula.ts';
import type { Authentication } from '../../requests/policies.ts';
import { compileAuthentication } from '../authentication.ts';
import type { Context } from '../context.ts';
import { compileEndpoint, type ExternalDocument, isRemote, pinReference, pinResource } from '../endpoint.ts';
import { compileValue } from '../formulas/template.ts';
import { authentication, externalResource } from '../model/resources.ts';
import { mappingOrExpression, text } from '../model/values.ts';
import { toObject, toText } from './fields.ts';
import { type HttpArguments, readResponseOptions, responseOptions } from './http.ts';
import type { Protocol } from './protocol.ts';

/** `referenced` holds the documents that a pinned one refers to, by URI. */
export type OpenApiDocument = ExternalDocument & { referenced?: Record<string, string> };

/** What the `arguments` of an OpenAPI call evaluate to. */
export type OpenApiArguments = Pick<HttpArguments, 'headers' | 'authentication' | 'output' | 'redirect'> & {
  document: OpenApiDocument;
  /** May be left out if the document has one operation. */
  operationId?: string;
  /** Fields named like the operation's parameters fill them, and the rest is the body. So is any other value. */
  parameters?: Json;
  /** Replaces the document's base URL. */
  server?: string;
  /** By security scheme. */
  credentials?: Record<string, Authentication | { apiKey: string }>;
};

export const openapi: Protocol = {
  model: z.strictObject({
    document: externalResource,
    operationId: text,
    parameters: mappingOrExpression.optional(),
    authentication: authentication.optional(),
    ...responseOptions,
  }),
  compile: compileOperation,
};

function compileOperation(place: Place, context: Context): Formula<OpenApiArguments> {
  const document = compileDescription(place.at('document'), context);
  const operationId = compileValue(place.at('operationId'), context, toText('The operationId'));
  const parameters = place
    .at('parameters')
    .ifPresent((values) => compileValue(values, context, toObject('The parameters')));
  const authentication = compileAuthentication(place.at('authentication'), context);
  const response = readResponseOptions(place);
  return (input, scope) => ({
    document: document(input, scope),
    operationId: operationId(input, scope),
    ...(parameters && { parameters: parameters(input, scope) }),
    ...(authentication && { authentication: authentication(input, scope) }),
    ...response,
  });
}

function compileDescription(resource: Place, context: Context): Formula<OpenApiDocument> {
  if (isRemote(resource, context)) return compileEndpoint(resource.at('endpoint'), context);
  const pinned = pinResource(resource, context);
  if (!pinned) return uncompiled;
  const read = (uri: string): string | undefined => pinReference(uri, resource, { ...context, base: undefined })?.text;
  const document = { ...pinned, referenced: pinReferenced(pinned, read) };
  return () => document;
}
