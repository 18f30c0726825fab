import type { Json, JsonObject } from '#expressions';

export interface Extent {
  /** The length of the value's JSON text, not counting escapes. */
  size: number;
  depth: number;
  /** How much of the size lies in parts that were measured before, and so are shared with other values. */
  known: number;
}

/** Smaller values cost less to write or measure again than to look up. */
export const worthSharing = 256;

/** Values never change, so a large one is measured once however many tasks it passes through. */
const measured = new WeakMap<Json[] | JsonObject, Omit<Extent, 'known'>>();

/** Stops descending below `maxDepth`, so the depth of a value that is too deep is only a lower bound. */
export function measure(value: Json, maxDepth = Number.POSITIVE_INFINITY): Extent {
  const extent = { size: 0, depth: 0, known: 0 };
  extent.size = sizeAt(value, 0, maxDepth, extent);
  return extent;
}

/** Whether its JSON text in UTF-8 is longer than this. One character takes six bytes at most. */
export function exceeds(value: Json, bytes: number): boolean {
  const { size } = measure(value);
  return size > bytes || (6 * size > bytes && Buffer.byteLength(JSON.stringify(value)) > bytes);
}

function sizeAt(value: Json, level: number, maxDepth: number, whole: Extent): number {
  if (typeof value === 'string') return value.length + 2;
  if (typeof value === 'number') return (value | 0) === value && value >= 0 && value < 10 ? 1 : String(value).length;
  if (value === null || typeof value === 'boolean') return 4;

  const known = measured.get(value);
  if (known) {
    whole.depth = Math.max(whole.depth, level + known.depth);
    whole.known += known.size;
    return known.size;
  }
  const deepestElsewhere = whole.depth;
  if (deepestElsewhere > maxDepth) return 0;
  whole.depth = level + 1;
  let size = 1;
  if (Array.isArray(value)) for (const item of value) size += sizeAt(item, level + 1, maxDepth, whole) + 1;
  else for (const key in value) size += key.length + sizeAt(value[key] ?? null, level + 1, maxDepth, whole) + 4;
  if (size >= worthSharing && whole.depth <= maxDepth) measured.set(value, { size, depth: whole.depth - level });
  whole.depth = Math.max(whole.depth, deepestElsewhere);
  return size;
}
