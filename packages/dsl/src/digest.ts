import { createHash } from 'node:crypto';
import type { Json } from '#expressions';

/** Identifies a parsed definition. The order of keys counts, since expressions can observe it. */
export function digestOf(definition: Json): string {
  return `sha256:${createHash('sha256').update(JSON.stringify(definition)).digest('hex')}`;
}
