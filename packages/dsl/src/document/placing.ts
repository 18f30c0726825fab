import { isObject, type Json } from '#expressions';
import { Place } from './place.ts';
import { listTree, mappingTree, type Tree } from './tree.ts';

/** Puts data from another file at `place`, so that whatever is wrong with it is reported at the reference. */
export function placeData(place: Place, value: Json): Place {
  return new Place(place.report, treeOf(value, place.tree?.start ?? 0), place.parent, place.key);
}

export function treeOf(value: Json, start: number): Tree {
  if (Array.isArray(value)) {
    const items = value.map((item) => treeOf(item, start));
    return listTree({ start }, items);
  }
  if (!isObject(value)) return { value, start };
  const fields = Object.entries(value).map(([key, field]): [string, Tree] => [key, treeOf(field, start)]);
  return mappingTree({ start }, fields);
}
