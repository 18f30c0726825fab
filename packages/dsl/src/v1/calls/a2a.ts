import { z } from 'zod';
import { endpoint, externalResource } from '../model/resources.ts';
import { mappingOrExpression } from '../model/values.ts';
import type { Protocol } from './protocol.ts';

export const a2a: Protocol = {
  title: 'A2A',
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
};
