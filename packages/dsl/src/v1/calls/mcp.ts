import { z } from 'zod';
import { endpoint } from '../model/resources.ts';
import { duration, mappingOrExpression, scalars, text, texts } from '../model/values.ts';
import type { Protocol } from './protocol.ts';

const options = scalars.optional();

const transport = z.union([
  z.strictObject({ http: z.strictObject({ endpoint, headers: scalars.optional() }), options }),
  z.strictObject({
    stdio: z.strictObject({ command: text, arguments: texts.optional(), environment: scalars.optional() }),
    options,
  }),
]);

export const mcp: Protocol = {
  title: 'MCP',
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
};
