import { z } from 'zod';
import { authentication, externalResource } from '../model/resources.ts';
import { count, mappingOrExpression, text } from '../model/values.ts';
import type { Protocol } from './protocol.ts';

export const grpc: Protocol = {
  title: 'gRPC',
  model: z.strictObject({
    proto: externalResource,
    service: z.strictObject({
      name: text,
      host: text,
      port: count.max(65_535, 'must be at most 65535').optional(),
      authentication: authentication.optional(),
    }),
    method: text,
    arguments: mappingOrExpression.optional(),
  }),
};
