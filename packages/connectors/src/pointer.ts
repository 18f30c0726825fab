import { unescape as percentDecode } from 'node:querystring';
import { getField, isObject, type Json } from '#expressions';

/** The keys of the JSON Pointer that follows a reference's `#`. A `%` that begins no escape stands for itself. */
export function pathIn(reference: string): string[] {
  const [, ...steps] = reference.replace(/^[^#]*#?/, '').split('/');
  return steps.map((step) => percentDecode(step).replaceAll('~1', '/').replaceAll('~0', '~'));
}

export function valueAt(root: Json, path: readonly string[]): Json | undefined {
  return path.reduce<Json | undefined>((value, key) => {
    if (Array.isArray(value)) return value[Number(key)];
    return isObject(value) ? getField(value, key) : undefined;
  }, root);
}
