import { getField, isObject, type Json } from '#expressions';

/** What is at a path of plain data. Nothing if it is missing, or if the data has another shape. */
export function fieldAt(value: Json | undefined, ...path: string[]): Json | undefined {
  return path.reduce((inner, key) => {
    if (Array.isArray(inner)) return inner[Number(key)];
    return isObject(inner) ? getField(inner, key) : undefined;
  }, value);
}

export function textAt(value: Json | undefined, ...path: string[]): string | undefined {
  const found = fieldAt(value, ...path);
  return typeof found === 'string' ? found : undefined;
}
