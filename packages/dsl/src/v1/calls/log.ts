import * as z from 'zod';
import { compileArguments } from './arguments.ts';
import { objectOf, optional, toText } from './fields.ts';
import type { Protocol } from './protocol.ts';

/** Millrace's own, and named so that no author's function can be mistaken for it. */
export const log: Protocol = {
  model: z.strictObject({ level: z.string().optional(), message: z.json() }),

  compileTask: (task, base, context) => ({
    ...base,
    kind: 'call',
    protocol: 'log',
    arguments: compileArguments(task, context, (inside) =>
      objectOf({
        level: optional(task.at('with', 'level'), inside, toText('The level')),
        message: optional(task.at('with', 'message'), inside, (value) => value),
      }),
    ),
  }),
};
