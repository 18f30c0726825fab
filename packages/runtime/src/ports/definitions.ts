import * as z from 'zod';

export const storedDefinitionModel = z.object({
  v: z.literal(1),
  digest: z.string(),
  deployedAt: z.number(),
  /** Takes its version over from other content. Otherwise the first to be stored keeps it. */
  replaces: z.boolean().optional(),
  source: z.object({
    text: z.string(),
    file: z.string().optional(),
    resources: z.record(z.string(), z.string()).optional(),
    profile: z.enum(['spec', 'sonataflow']).optional(),
  }),
});

export type StoredDefinition = z.infer<typeof storedDefinitionModel>;

/** Every definition ever deployed, as text, in one order that all workers agree on. */
export interface DefinitionStore {
  append(digest: string, text: string): Promise<void>;
  /** All that were appended before this call and that no earlier call has returned. Calls do not overlap. */
  readNew(): Promise<string[]>;
}
