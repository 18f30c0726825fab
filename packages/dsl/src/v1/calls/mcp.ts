import * as z from 'zod';
import type { Json, JsonObject } from '#expressions';
import { toHeaders } from '../../requests/headers.ts';
import { compileEndpoint, type Endpoint } from '../endpoint.ts';
import { compileDuration } from '../formulas/duration.ts';
import { endpoint } from '../model/resources.ts';
import { duration, mappingOrExpression, scalars, text, texts } from '../model/values.ts';
import { objectOf, optional, toObject, toText, toTexts } from './fields.ts';
import type { Protocol } from './protocol.ts';

/** It has either `http` or `stdio`. */
export type McpArguments = {
  method: string;
  parameters?: JsonObject;
  protocolVersion?: string;
  timeoutMs?: number;
  client?: { name: string; version: string };
  http?: { endpoint: Endpoint; headers?: Record<string, string> };
  stdio?: { command: string; arguments?: string[]; environment?: Record<string, string> };
};

const options = scalars.optional();

const transport = z.union([
  z.strictObject({ http: z.strictObject({ endpoint, headers: scalars.optional() }), options }),
  z.strictObject({
    stdio: z.strictObject({ command: text, arguments: texts.optional(), environment: scalars.optional() }),
    options,
  }),
]);

export const mcp: Protocol = {
  model: z.strictObject({
    method: z.enum([
      'tools/list',
      'tools/call',
      'prompts/list',
      'prompts/get',
      'resources/list',
      'resources/read',
      'resources/templates/list',
    ]),
    transport,
    protocolVersion: text.optional(),
    parameters: mappingOrExpression.optional(),
    timeout: duration.optional(),
    client: z.strictObject({ name: text, version: text, description: text.optional() }).optional(),
  }),

  compile(place, context) {
    const unused = place.at('transport', 'options');
    if (unused.exists) unused.warn('No transport has any options, so these are ignored', 'Remove them.', 'key');
    return objectOf({
      method: optional(place.at('method'), context, toText('The method')),
      parameters: optional(place.at('parameters'), context, toObject('The parameters')),
      protocolVersion: optional(place.at('protocolVersion'), context, toText('The version')),
      timeoutMs: place.at('timeout').ifPresent((timeout) => compileDuration(timeout, context)),
      client: optional(place.at('client'), context, toTexts('The client')),
      http: place.at('transport', 'http').ifPresent((http) =>
        objectOf({
          endpoint: compileEndpoint(http.at('endpoint'), context),
          headers: optional(http.at('headers'), context, toHeaders),
        }),
      ),
      stdio: place.at('transport', 'stdio').ifPresent((stdio) =>
        objectOf({
          command: optional(stdio.at('command'), context, toText('The command')),
          arguments: optional(stdio.at('arguments'), context, toArguments),
          environment: optional(stdio.at('environment'), context, toTexts('The environment')),
        }),
      ),
    });
  },
};

function toArguments(value: Json): string[] {
  return [value].flat().map(toText('An argument'));
}
