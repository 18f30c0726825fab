import * as z from 'zod';

/** Models that share these share one definition of each in their JSON Schema. */
export const text = z.string();
export const texts = z.array(text);
