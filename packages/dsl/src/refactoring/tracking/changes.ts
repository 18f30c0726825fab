import { each, isSame, type Path } from '../renames.ts';
import type { Spot } from './plans.ts';
import {
  type Built,
  type Field,
  inputsIn,
  isAbsent,
  isInput,
  nothing,
  other,
  type Shape,
  type Source,
  union,
  unstamped,
  type Value,
  withParts,
} from './shapes.ts';
import { spellMove, type Tracker } from './tracker.ts';

export interface Assignment {
  /** What stood at the places that are assigned. */
  readonly targets: Shape;
  /** The keys that lead there, if they are constant. */
  readonly keys: readonly string[] | undefined;
  readonly value: Shape;
  readonly spot: Spot;
}

/** The data after an assignment whose own path follows the renames. */
export function assign(tracker: Tracker, data: Shape, { targets, keys, value, spot }: Assignment): Shape {
  const isKept = (target: Value): boolean => isInput(target) && isInPlace(value, target.path);
  if (targets.length > 0 && targets.every(isKept)) {
    tracker.release(value, spot);
    return remove(tracker, data, targets, spot);
  }
  if (keys?.length === 0) return value;
  tracker.observe(keys ? targets.filter(isInput) : targets, spot, 'The value that is put here');
  if (keys) return write(tracker, data, keys, value, spot);
  tracker.observe(value, spot, 'The value that is put here');
  return opened(unstamped(data));
}

/** The data after `targets` were taken out of it or picked from it, with all that is inside them. */
export function remove(tracker: Tracker, data: Shape, targets: Shape, spot: Spot): Shape {
  for (const target of targets.filter(isInput)) {
    if (tracker.moves.crossing(target.path)) tracker.observe([target], spot, 'This change');
    else tracker.settle(target, spot);
  }
  return unstamped(data);
}

/** Two objects made one, as by `+` or, if `deep`, by `*`. Two arrays are joined. */
export function merge(tracker: Tracker, left: Shape, right: Shape, spot: Spot, deep: boolean): Shape {
  tracker.touch([...left, ...right], spot);
  const hasInput = [...left, ...right].some(isInputOrOverIt);
  // A reply that is merged into the input's data is taken to be a part of it.
  const counts = (value: Value): boolean => !hasInput || value.kind !== 'source' || value.origin === 'input';
  const base = unstamped(left.filter(counts));
  const results = unstamped(right).map((value): Shape => {
    if (value.kind === 'built') return overlay(tracker, base, value, spot, deep);
    if (!counts(value) || value.kind === 'null') return base;
    const fillsIn = value.kind === 'source' && !isInput(value) && inputsIn(base).length > 0;
    if (!fillsIn) return union(base, [value]);
    return base.map((old) => (old.kind === 'built' ? { ...old, rest: union(old.rest, [value]) } : old));
  });
  return union(...results);
}

function isInputOrOverIt(value: Value): boolean {
  return isInput(value) || (value.kind === 'built' && value.rest.some(isInputOrOverIt));
}

function overlay(tracker: Tracker, base: Shape, { fields, rest }: Built, spot: Spot, deep: boolean): Shape {
  let result = rest.every(isAbsent) ? base : merge(tracker, base, rest, spot, deep);
  for (const [key, { shape, certain }] of fields) {
    const results = result.map((value) => {
      const old = childOf(tracker, value, key);
      const merges = deep && old.some((part) => part.kind === 'built' || isInput(part));
      const field = merges ? merge(tracker, old, shape, spot, true) : shape;
      if (isInput(value) && !checkKey(tracker, value, key, field, spot)) return [value];
      return withField(value, key, field, certain);
    });
    result = union(...results);
  }
  return result;
}

/** Whether a key that the definition spells out, over a part of the input, makes any difference to what follows. */
function checkKey(tracker: Tracker, source: Source, key: string, field: Shape, spot: Spot): boolean {
  const { moves } = tracker;
  const path = [...source.path, key];
  const rival = moves.displacing(path);
  if (rival) tracker.warnOfRival(rival, spot);
  const renamed = moves.all.find(({ from }) => isSame(from, path));
  const replaced = field.some(isInputOrOverIt) ? undefined : moves.within(path)[0];
  const move = renamed ?? replaced;
  if (move) {
    const message = `The key '${key}' stays as it is, though it overwrites ${spellMove(move)}`;
    tracker.warn(spot, message, 'Rename it by hand, with the expressions that read it afterwards.');
  }
  if (move || rival) return true;
  return moves.within(path).length > 0 ? !isInPlace(field, path) : inputsIn(field).length > 0;
}

function write(tracker: Tracker, data: Shape, [key, ...rest]: readonly string[], value: Shape, spot: Spot): Shape {
  if (key === undefined) return value;
  const { moves } = tracker;
  const results = unstamped(data).map((target): Shape => {
    if (target.kind === 'built' && !target.fields.has(key) && target.rest.some(isInput)) {
      return write(tracker, target.rest, [key, ...rest], value, spot).flatMap((below) => laidOver(target, below));
    }
    if (isInput(target)) {
      const path = [...target.path, key, ...rest];
      const stays = isSame(moves.destination(path), [...moves.destination(target.path), key, ...rest]);
      if (!stays) tracker.observe(value, spot, 'The value that is put here');
      if (!stays || (moves.within(path).length === 0 && inputsIn(value).length === 0)) return [target];
    }
    return withField(target, key, write(tracker, childOf(tracker, target, key), rest, value, spot), true);
  });
  return union(...results);
}

function laidOver(top: Built, below: Value): Built {
  if (below.kind !== 'built') return { ...top, rest: [below] };
  return { ...below, fields: new Map([...below.fields, ...top.fields]) };
}

function withField(value: Value, key: string, shape: Shape, certain: boolean): Shape {
  const { fields, rest } = value.kind === 'built' ? value : { fields: new Map<string, Field>(), rest: [value] };
  const old = certain ? undefined : fields.get(key);
  const field = { shape: union(old?.shape ?? [], shape), certain: certain || !!old?.certain };
  return [{ kind: 'built', fields: new Map([...fields, [key, field]]), rest }];
}

/** The value under a key that no text names. */
function childOf(tracker: Tracker, value: Value, key: string): Shape {
  if (value.kind === 'built') {
    const own = value.fields.get(key);
    return union(own?.shape ?? [], ...(own?.certain ? [] : value.rest.map((part) => childOf(tracker, part, key))));
  }
  if (!isInput(value)) return isAbsent(value) ? nothing : other;
  const path = [...value.path, key];
  return tracker.moves.within(path).length > 0 ? [{ ...value, path, trail: [...value.trail, undefined] }] : other;
}

/** Whether a value is what stood at a path, or some of its items. */
function isInPlace(shape: Shape, path: Path): boolean {
  return shape.every((value) => {
    if (value.kind === 'list') return isInPlace(value.items, [...path, each]);
    return value.kind === 'null' || (isInput(value) && isSame(value.path, path));
  });
}

/** After an assignment to an unknown place, nothing is known to be missing. */
function opened(shape: Shape): Shape {
  if (shape.length === 0) return other;
  return union(...shape.map((value) => (isAbsent(value) ? other : [withParts(value, opened)])));
}
