import type { Place } from '../document/place.ts';
import { asWritten } from '../document/tree.ts';
import { didYouMean } from '../suggestion.ts';

/** A boolean, which some definitions put in quotes. */
export function readFlag(place: Place): boolean | undefined {
  const { value, text } = place;
  if (typeof value === 'boolean') return value;
  if (text === undefined) return undefined;
  if (text !== 'true' && text !== 'false') {
    return place.error('structure', `${place.label} cannot be '${text}'`, 'Write true or false.');
  }
  place.warn(`${place.label} is text, and is taken as ${text}`, `Write ${text} without quotes.`);
  return text === 'true';
}

/** A version, which an unquoted `1.0` turns into a number. */
export function readVersion({ tree }: Place): string | undefined {
  return tree && String(asWritten(tree).value);
}

/** A field, under its own name or else under an older one, which gets a warning. */
export function readField(owner: Place, name: string, older: string): Place {
  if (owner.at(name).exists || !owner.at(older).exists) return owner.at(name);
  owner.at(older).warn(`'${older}' is an older spelling`, `Write '${name}'.`, 'key');
  return owner.at(older);
}

/** A field that has two spellings. If both are there, the first counts. */
export function eitherField(owner: Place, name: string, other: string): Place {
  return owner.at(owner.at(name).exists ? name : other);
}

/** A reference that is either the name itself, or a mapping that has the name in `field`. */
export function shortOrLong(place: Place, field: string): Place {
  return place.tree?.fields ? place.at(field) : place;
}

const indexes = new WeakMap<object, Map<string, Place>>();

function indexOf(list: Place): Map<string, Place> {
  const known = list.tree && indexes.get(list.tree);
  if (known) return known;
  const index = new Map<string, Place>();
  for (const item of list.items()) {
    const name = item.at('name').text;
    if (name === undefined) continue;
    if (index.has(name)) item.at('name').error('structure', `The name '${name}' is used twice`, 'Rename one of them.');
    else index.set(name, item);
  }
  if (list.tree) indexes.set(list.tree, index);
  return index;
}

/** The item of a list that has exactly this name. */
export function namedIn(list: Place, name: string): Place | undefined {
  return indexOf(list).get(name);
}

/** The item of a list that a place names. A name that differs only in case will do, if just one does. */
export function resolve(reference: Place, list: Place, what: string): Place | undefined {
  const name = reference.text;
  if (name === undefined) return undefined;
  const index = indexOf(list);
  const exact = index.get(name);
  if (exact) return exact;
  // The list is in a file that could not be read, which has been reported.
  if (list.text !== undefined) return undefined;
  const [similar, another] = [...index.keys()].filter((other) => other.toLowerCase() === name.toLowerCase());
  if (similar !== undefined && another === undefined) {
    reference.warn(`There is no ${what} '${name}', so '${similar}' is taken`, `Write '${similar}'.`);
    return index.get(similar);
  }
  const suggestion = didYouMean(name, index.keys()) ?? `Define it under '${list.key}'.`;
  return reference.error('reference', `Unknown ${what} '${name}'`, suggestion);
}
