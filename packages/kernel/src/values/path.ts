import { getField, isObject, type Json } from '#expressions';

/** Keys and indices, both as text. */
export type Path = string[];

function childOf(value: Json | undefined, step: string): Json | undefined {
  if (Array.isArray(value)) return /^\d+$/.test(step) ? value[Number(step)] : undefined;
  return isObject(value) ? getField(value, step) : undefined;
}

export function valueAt(root: Json, path: Path): Json {
  const value = path.reduce(childOf, root);
  if (value === undefined) throw new Error(`the journal refers to /${path.join('/')} of a value that has no such part`);
  return value;
}
