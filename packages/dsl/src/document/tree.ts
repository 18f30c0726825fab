import { type Json, type JsonObject, setField } from '#expressions';

/** A value of a document, with where it and its parts stand in the text. */
export interface Tree {
  readonly value: Json;
  readonly start: number;
  /** Where the key stands, for the value of a field. */
  readonly keyStart?: number;
  /** A scalar as it is written, quotes included. */
  readonly spelling?: string;
  readonly fields?: ReadonlyMap<string, Tree>;
  readonly items?: readonly Tree[];
}

type Origin = Pick<Tree, 'start' | 'keyStart'>;

export function mappingTree({ start, keyStart }: Origin, entries: Iterable<readonly [string, Tree]>): Tree {
  const fields = new Map(entries);
  const value: JsonObject = {};
  for (const [key, field] of fields) setField(value, key, field.value);
  return { value, start, keyStart, fields };
}

export function listTree({ start, keyStart }: Origin, items: readonly Tree[]): Tree {
  return { value: items.map((item) => item.value), start, keyStart, items };
}

/** A copy in which `change` has replaced what is at `path`, if anything is. A `*` stands for every field or item. */
export function rewrite(tree: Tree, path: readonly string[], change: (tree: Tree) => Tree): Tree {
  const [step, ...rest] = path;
  if (step === undefined) return change(tree);
  const descend = (child: Tree): Tree => rewrite(child, rest, change);
  if (step === '*' && tree.items) return listTree(tree, tree.items.map(descend));
  if (!tree.fields || (step !== '*' && !tree.fields.has(step))) return tree;
  return mappingTree(
    tree,
    Array.from(tree.fields, ([key, field]) => [key, step === '*' || step === key ? descend(field) : field]),
  );
}

/** Turns a number back into the text that was written, as an unquoted `version: 1.10` needs. */
export function asWritten(tree: Tree): Tree {
  return typeof tree.value === 'number' ? { ...tree, value: tree.spelling ?? String(tree.value) } : tree;
}

export function childPointer(pointer: string, key: string | number): string {
  return `${pointer}/${String(key).replaceAll('~', '~0').replaceAll('/', '~1')}`;
}

/**
 * Where in the text a string's nth character stands. Folding and indentation change only white space, so the other
 * characters pair off, once an escape is taken as one.
 */
export function offsetWithin({ value, start, spelling = '' }: Tree, index: number): number {
  let passed = /^(?:["']|[|>].*\n)?/.exec(spelling)?.[0].length ?? 0;
  let remaining = String(value).slice(0, index).replace(/\s/g, '').length;
  const character = spelling.startsWith('"')
    ? /\\(?:x..|u....|U.{8}|.)|\S/gs
    : spelling.startsWith("'")
      ? /''|\S/g
      : /\S/g;
  character.lastIndex = passed;
  for (const match of spelling.matchAll(character)) {
    if (/^\\[nrt\s]$/.test(match[0])) continue;
    if (remaining-- === 0) return start + match.index;
    passed = match.index + match[0].length;
  }
  return start + passed;
}
