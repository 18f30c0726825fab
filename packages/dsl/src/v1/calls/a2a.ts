import * as z from 'zod';
import type { JsonObject } from '#expressions';
import { compileDocument, compileEndpoint, type Endpoint, type ExternalDocument } from '../endpoint.ts';
import { endpoint, externalResource } from '../model/resources.ts';
import { mappingOrExpression } from '../model/values.ts';
import { objectOf, optional, toObject, toText } from './fields.ts';
import type { Protocol } from './protocol.ts';

export type A2aArguments = { method: string; agentCard?: ExternalDocument; server?: Endpoint; parameters?: JsonObject };

export const a2a: Protocol = {
  model: z.strictObject({
    method: z.enum([
      'message/send',
      'message/stream',
      ...['get', 'list', 'cancel', 'resubscribe'].map((verb) => `tasks/${verb}`),
      ...['set', 'get', 'list', 'delete'].map((verb) => `tasks/pushNotificationConfig/${verb}`),
      'agent/getAuthenticatedExtendedCard',
    ]),
    agentCard: externalResource.optional(),
    server: endpoint.optional(),
    parameters: mappingOrExpression.optional(),
  }),

  compile(place, context) {
    if (place.exists && !place.at('agentCard').exists && !place.at('server').exists) {
      place.error('structure', 'This call names no agent', "Add 'agentCard' or 'server'.", 'key');
    }
    return objectOf({
      method: optional(place.at('method'), context, toText('The method')),
      agentCard: place.at('agentCard').ifPresent((card) => compileDocument(card, context)),
      server: place.at('server').ifPresent((server) => compileEndpoint(server, context)),
      parameters: optional(place.at('parameters'), context, toObject('The parameters')),
    });
  },
};
