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

/** One long string may have a finding at every other character. */
const knownOffsets = new WeakMap<Tree, number[]>();

/** Where in the text a string's nth character stands. */
export function offsetWithin(tree: Tree, index: number): number {
  const offsets = knownOffsets.get(tree) ?? offsetsOf(tree);
  knownOffsets.set(tree, offsets);
  return offsets[Math.max(0, Math.min(index, offsets.length - 1))] ?? tree.start;
}

/** For each UTF-16 unit of a string, and for its end. White space stands where the next visible character does. */
function offsetsOf(tree: Tree): number[] {
  const spans = visibleSpans(tree);
  const end = spans.at(-1)?.end ?? tree.start;
  let passed = 0;
  return `${tree.value} `.split('').map((unit) => spans[/\s/.test(unit) ? passed : passed++]?.start ?? end);
}

/**
 * Where in the text each UTF-16 unit of a string stands, but for white space. Folding and indentation change only
 * that, so the other characters pair off, once an escape is taken as one.
 */
export function visibleSpans({ start, spelling = '' }: Tree): { start: number; end: number }[] {
  const quote = spelling.charAt(0);
  const character = quote === '"' ? /\\(?:x..|u....|U.{8}|.)|\S/gs : quote === "'" ? /''|\S/g : /\S/g;
  character.lastIndex = /^(?:["']|[|>].*\n)?/.exec(spelling)?.[0].length ?? 0;
  return [...spelling.matchAll(character)].flatMap(({ 0: written, index }) => {
    const span = { start: start + index, end: start + index + written.length };
    return Array.from({ length: visibleUnits(written) }, () => span);
  });
}

function visibleUnits(written: string): number {
  if (!/^\\[xuU]./.test(written)) return /^\\[nrtvf_LP\s]$/.test(written) ? 0 : 1;
  return String.fromCodePoint(Number.parseInt(written.slice(2), 16)).replace(/\s/, '').length;
}
