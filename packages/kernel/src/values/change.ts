import * as z from 'zod';
import { isObject, type Json, type JsonObject, setField } from '#expressions';
import { json } from '../models.ts';
import { type Path, valueAt } from './path.ts';

/** A value, written in terms of one that the state already holds, so that large parts are journalled only once. */
export type Change =
  | { value: Json }
  | { copy: Path; patch?: Record<string, Change>; drop?: string[] }
  | { fields: Record<string, Change> }
  | { items: Change[] };

export const change: z.ZodType<Change> = z
  .lazy(() =>
    z.union([
      z.object({ value: json }),
      z.object({
        copy: z.array(z.string()),
        patch: z.record(z.string(), change).optional(),
        drop: z.array(z.string()).optional(),
      }),
      z.object({ fields: z.record(z.string(), change) }),
      z.object({ items: z.array(change) }),
    ]),
  )
  .meta({ id: 'change' });

/** No change at all leaves the base. */
export function applyChange(base: Json, written: Change | undefined): Json {
  if (written === undefined) return base;
  if ('value' in written) return written.value;
  if ('items' in written) return written.items.map((item) => applyChange(base, item));
  if ('fields' in written) return withFields({}, base, written.fields);

  const original = valueAt(base, written.copy);
  if (!written.patch) return original;
  if (Array.isArray(original)) {
    const items = original.slice();
    for (const [index, item] of Object.entries(written.patch)) items[Number(index)] = applyChange(base, item);
    return items;
  }
  const object = isObject(original) ? { ...original } : {};
  for (const key of written.drop ?? []) delete object[key];
  return withFields(object, base, written.patch);
}

function withFields(object: JsonObject, base: Json, fields: Record<string, Change>): JsonObject {
  for (const [key, field] of Object.entries(fields)) setField(object, key, applyChange(base, field));
  return object;
}
