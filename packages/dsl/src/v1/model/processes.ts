import * as z from 'zod';
import { externalResource } from './resources.ts';
import { anything, duration, mapping, text } from './values.ts';

const processFields = {
  stdin: text.optional(),
  arguments: z.union([z.array(anything), mapping]).optional(),
  environment: mapping.optional(),
};

const container = z.strictObject({
  image: text,
  name: text.optional(),
  command: text.optional(),
  ports: mapping.optional(),
  volumes: mapping.optional(),
  ...processFields,
  lifetime: z
    .union([
      z.strictObject({ cleanup: z.literal('eventually'), after: duration }),
      z.strictObject({ cleanup: z.enum(['always', 'never']) }),
    ])
    .optional(),
  pullPolicy: z.enum(['ifNotPresent', 'always', 'never']).optional(),
});

const script = z.union([
  z.strictObject({ code: text, language: text, ...processFields }),
  z.strictObject({ source: externalResource, language: text, ...processFields }),
]);

const shell = z.strictObject({ command: text, ...processFields });

const workflow = z.strictObject({
  namespace: text,
  name: text,
  version: z.union([text, z.number()]).describe("By default 'latest'.").optional(),
  input: anything.optional(),
});

const options = {
  await: z.boolean().optional(),
  return: z.enum(['stdout', 'stderr', 'code', 'all', 'none']).optional(),
};

export const process = z.union([
  z.strictObject({ workflow, ...options }),
  z.strictObject({ container, ...options }),
  z.strictObject({ script, ...options }),
  z.strictObject({ shell, ...options }),
]);
