import * as z from 'zod';
import { isObject, type Json, setField } from '#expressions';
import { json } from '../models.ts';
import { type Path, valueAt } from './path.ts';
import { worthSharing } from './size.ts';

/** A state whose repeated large parts are written once. Each link is a place that holds null, and the part's own place. */
export const packedModel = z.object({
  state: json,
  links: z.array(z.tuple([z.array(z.string()), z.array(z.string())])).optional(),
});

export type Packed = z.infer<typeof packedModel>;

/** Shorter states gain too little from the search for shared parts. */
const worthPacking = 16 * 1024;

/** Frames hold the same data many times over. In memory that is free; this keeps it so on disk. */
export function pack(state: Json): string {
  return JSON.stringify(share(state));
}

export function share(state: Json): Packed {
  if (fitsIn(state, worthPacking) >= 0) return { state };

  const places = new Map<Json, { path: Path; saving: number }>();
  const links: [Path, Path][] = [];
  const path: Path = [];
  let pathSize = 0;
  let size = 0;
  const within = (step: string, part: Json): Json => {
    path.push(step);
    size += step.length;
    pathSize += step.length + 3;
    const result = visit(part);
    pathSize -= step.length + 3;
    path.pop();
    return result;
  };
  const visit = (value: Json): Json => {
    const place = places.get(value);
    // A link spells out two paths, which may be longer than the part.
    if (place && place.saving > pathSize) {
      links.push([[...path], place.path]);
      size += Math.max(worthSharing, pathSize);
      return null;
    }
    const before = size;
    size += typeof value === 'string' ? value.length : 4;
    let result = value;
    if (Array.isArray(value)) result = value.map((item, index) => within(String(index), item));
    else if (isObject(value)) {
      result = {};
      for (const [key, field] of Object.entries(value))
        if (field !== undefined) setField(result, key, within(key, field));
    }
    if (size - before >= worthSharing) places.set(value, { path: [...path], saving: size - before - pathSize });
    return result;
  };
  return { state: visit(state), links };
}

/** Takes ownership of `packed`. */
export function unpack({ state, links = [] }: Packed): Json {
  for (const [place, original] of links) {
    const holder = valueAt(state, place.slice(0, -1));
    const step = place.at(-1) ?? '';
    if (Array.isArray(holder)) holder[Number(step)] = valueAt(state, original);
    else if (isObject(holder)) setField(holder, step, valueAt(state, original));
  }
  return state;
}

/** The room that is left, or a negative number as soon as there is none. */
function fitsIn(value: Json | undefined, room: number): number {
  if (typeof value === 'string') return room - value.length;
  if (typeof value !== 'object' || value === null) return room - 4;
  let left = room;
  if (Array.isArray(value)) for (let at = 0; at < value.length && left >= 0; at++) left = fitsIn(value[at], left - 8);
  else for (const key in value) if (left >= 0) left = fitsIn(value[key], left - 8);
  return left;
}
