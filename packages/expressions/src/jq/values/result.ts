import { getField, isObject, type Json, setField } from '../../json.ts';
import { bytesPerSlot, meter, nestingLimit, reserve } from '../meter.ts';
import { finite } from './text.ts';

const maxDepth = 1000;
/** With less work than this, a result is at most a few hundred times the size of the values it was made from. */
const harmlessWork = 16;

/**
 * Makes a result fit to leave the evaluator: its numbers finite, and its size and depth within the limits once it is
 * written out, however much structure it shares. Whatever is still in its place in `input` is not visited.
 */
export function checkResult(result: Json, input: Json): Json {
  return meter.work < harmlessWork && !meter.nonFinite ? result : inspect(result, input, 0, { bytes: 0 });
}

export function checkValue(value: Json): Json {
  return inspect(value, undefined, 0, { bytes: 0 });
}

function inspect(value: Json, original: Json | undefined, depth: number, size: { bytes: number }): Json {
  if (value === original) return value;
  if (depth > maxDepth) throw nestingLimit();
  size.bytes += typeof value === 'string' ? bytesPerSlot + value.length : bytesPerSlot;
  reserve(size.bytes, 1);
  if (typeof value === 'number') return finite(value);
  if (Array.isArray(value)) {
    const originals = Array.isArray(original) ? original : [];
    let items = value;
    value.forEach((item, position) => {
      const checked = inspect(item, originals[position], depth + 1, size);
      if (checked === item) return;
      if (items === value) items = value.slice();
      items[position] = checked;
    });
    return items;
  }
  if (!isObject(value)) return value;
  let object = value;
  for (const key of Object.keys(value)) {
    const field = value[key] ?? null;
    size.bytes += key.length;
    const checked = inspect(field, isObject(original) ? getField(original, key) : undefined, depth + 1, size);
    if (checked === field) continue;
    if (object === value) object = { ...value };
    setField(object, key, checked);
  }
  return object;
}
