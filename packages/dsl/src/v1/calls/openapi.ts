import { z } from 'zod';
import { authentication, externalResource } from '../model/resources.ts';
import { mappingOrExpression, text } from '../model/values.ts';
import { responseOptions } from './http.ts';
import type { Protocol } from './protocol.ts';

export const openapi: Protocol = {
  title: 'OpenAPI',
  model: z.strictObject({
    document: externalResource,
    operationId: text,
    parameters: mappingOrExpression.optional(),
    authentication: authentication.optional(),
    ...responseOptions,
  }),
};
