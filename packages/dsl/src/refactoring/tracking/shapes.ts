import type { Path } from '../renames.ts';
import type { Site } from './plans.ts';

/** A part of a document from outside the definition. It is followed for as long as a renamed field is inside it. */
export interface Source {
  readonly kind: 'source';
  /** The renames apply to `input`, and may or may not to a `reply`. What is `absent` is null under either name. */
  readonly origin: 'input' | 'reply' | 'absent';
  /** By the old names. */
  readonly path: Path;
  /** For each step of the path, the text that took it, if any did. */
  readonly trail: readonly (Site | undefined)[];
  /** Sources that share a stamp are parts of one and the same value. */
  readonly stamp?: symbol | undefined;
}

export interface Field {
  readonly shape: Shape;
  /** When false the key may be missing, and `rest` then has the field. */
  readonly certain: boolean;
}

/** An object whose keys the definition spells out, laid over `rest`. */
export interface Built {
  readonly kind: 'built';
  readonly fields: ReadonlyMap<string, Field>;
  readonly rest: Shape;
}

export type Value =
  Source | Built | { readonly kind: 'list'; readonly items: Shape } | { readonly kind: 'other' | 'null' };

/** All that a value may be. It is empty where no value ever comes. */
export type Shape = readonly Value[];

/** Something that no rename touches. */
export const other: Shape = [{ kind: 'other' }];
export const nothing: Shape = [{ kind: 'null' }];

export function documentFrom(origin: Source['origin']): Shape {
  return [{ kind: 'source', origin, path: [], trail: [] }];
}

export function listOf(items: Shape): Shape {
  return [{ kind: 'list', items: unstamped(items) }];
}

export function objectOf(entries: Iterable<readonly [string, Shape]>, rest: Shape = nothing): Shape {
  const fields = new Map(Array.from(entries, ([key, shape]) => [key, { shape, certain: true }]));
  return [{ kind: 'built', fields, rest }];
}

/** Holds at most one object and one list, so that it stays small. */
export function union(...shapes: Shape[]): Shape {
  const values = new Map<string, Value>();
  for (const value of shapes.flat()) {
    const key = value.kind === 'source' ? identify(value) : value.kind;
    const known = values.get(key);
    values.set(key, known && known !== value ? joined(known, value) : value);
  }
  return [...values.values()];
}

function joined(one: Value, another: Value): Value {
  if (one.kind === 'source' && another.kind === 'source' && one.stamp !== another.stamp) {
    return { ...one, stamp: undefined };
  }
  if (one.kind === 'list' && another.kind === 'list') return { kind: 'list', items: union(one.items, another.items) };
  if (one.kind !== 'built' || another.kind !== 'built') return one;
  const fields = [...new Set([...one.fields.keys(), ...another.fields.keys()])].map((key): [string, Field] => {
    const [left, right] = [one.fields.get(key), another.fields.get(key)];
    return [key, { shape: union(left?.shape ?? [], right?.shape ?? []), certain: !!(left?.certain && right?.certain) }];
  });
  return { kind: 'built', fields: new Map(fields), rest: union(one.rest, another.rest) };
}

function identify({ origin, path, trail }: Source): string {
  return JSON.stringify([origin, path, trail.map((site) => site?.id)]);
}

/** Equal for shapes that say the same. */
export function fingerprint(shape: Shape): string {
  const parts = shape.map((value) => {
    if (value.kind === 'source') return identify(value) + (value.stamp ? '!' : '');
    if (value.kind === 'list') return `[${fingerprint(value.items)}]`;
    if (value.kind !== 'built') return value.kind;
    const fields = Array.from(value.fields, ([key, field]) => `${key} ${field.certain} ${fingerprint(field.shape)}`);
    return `{${fields.sort()} ${fingerprint(value.rest)}}`;
  });
  return `(${parts.sort()})`;
}

/** A copy of an object or a list in which `change` has replaced each part. */
export function withParts(value: Value, change: (part: Shape) => Shape): Value {
  if (value.kind === 'list') return { ...value, items: change(value.items) };
  if (value.kind !== 'built') return value;
  const fields = new Map(Array.from(value.fields, ([key, field]) => [key, { ...field, shape: change(field.shape) }]));
  return { ...value, fields, rest: change(value.rest) };
}

export function unstamped(shape: Shape): Shape {
  return shape.map((value) => (value.kind === 'source' ? { ...value, stamp: undefined } : withParts(value, unstamped)));
}

export function isInput(value: Value): value is Source {
  return value.kind === 'source' && value.origin === 'input';
}

export function isAbsent(value: Value): boolean {
  return value.kind === 'null' || (value.kind === 'source' && value.origin === 'absent');
}

/** The parts of the input that a value holds, at any depth. */
export function inputsIn(shape: Shape): Source[] {
  return shape.flatMap((value) => {
    if (value.kind === 'list') return inputsIn(value.items);
    if (value.kind !== 'built') return isInput(value) ? [value] : [];
    return [...value.fields.values(), { shape: value.rest }].flatMap((field) => inputsIn(field.shape));
  });
}

/** The one part of the input that a value is sure to be. */
export function soleInput([first, second]: Shape): Source | undefined {
  return first && !second && isInput(first) ? first : undefined;
}
