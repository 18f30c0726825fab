import { ExpressionError, ExpressionSyntaxError, isJqName, type JqNode, parseJq } from '#expressions';
import { InvalidValue } from '../invalid-value.ts';

/** Two jq paths, such as `.items[].sku` and `.items[].code`. */
export interface Rename {
  readonly from: string;
  readonly to: string;
}

/** The step into every item of an array. */
export const each = null;

export type Step = string | typeof each;
export type Path = readonly Step[];

export interface Move {
  readonly from: Path;
  readonly to: Path;
}

export function startsWith(path: Path, prefix: Path): boolean {
  return prefix.length <= path.length && prefix.every((step, index) => step === path[index]);
}

export function isSame(one: Path, other: Path): boolean {
  return one.length === other.length && startsWith(one, other);
}

export function isBelow(path: Path, ancestor: Path): boolean {
  return path.length > ancestor.length && startsWith(path, ancestor);
}

export function spellKey(key: string): string {
  return isJqName(key) ? key : JSON.stringify(key);
}

export function spellPath(path: Path): string {
  const text = path.map((step) => (step === each ? '[]' : `.${spellKey(step)}`)).join('');
  return text.startsWith('.') ? text : `.${text}`;
}

/** Renames that all happen at once. Where one field lies inside another, the inner one's rename decides. */
export class Moves {
  /** The innermost first. */
  readonly all: readonly Move[];

  /** Throws an `InvalidValue`. */
  constructor(renames: readonly Rename[]) {
    const written = renames.map(({ from, to }) => ({ from: parsePath(from), to: parsePath(to) }));
    const all: Move[] = [];
    this.all = all;
    for (const { from, to } of written.sort((a, b) => a.from.length - b.from.length)) {
      const outer = this.governing(from);
      const staysInside = outer && isBelow(to, outer.from) && !startsWith(to, outer.to);
      all.unshift({ from, to: staysInside ? [...outer.to, ...to.slice(outer.from.length)] : to });
    }
    for (const move of all) this.#check(move);
  }

  governing(path: Path): Move | undefined {
    return this.all.find(({ from }) => startsWith(path, from));
  }

  destination(path: Path): Path {
    const move = this.governing(path);
    return move ? [...move.to, ...path.slice(move.from.length)] : path;
  }

  /** The renames that change what is inside the value at a path. */
  within(path: Path): Move[] {
    const destination = this.destination(path);
    return this.all.filter(({ from, to }) => isBelow(from, path) || isBelow(to, destination));
  }

  /** A rename that takes a field out of the value at a path, or brings one into it. */
  crossing(path: Path): Move | undefined {
    const destination = this.destination(path);
    return this.all.find(({ from, to }) => isBelow(from, path) !== isBelow(to, destination));
  }

  /** A rename that puts another field where this path leads. */
  displacing(path: Path): Move | undefined {
    const own = this.governing(path);
    const destination = this.destination(path);
    return this.all.find((move) => move.to.length > (own?.to.length ?? 0) && startsWith(destination, move.to));
  }

  /** Whether the renames take the value at a path for an array. */
  isArray(path: Path): boolean {
    return this.all.some(({ from }) => startsWith(from, [...path, each]));
  }

  /** For each step of a path, the steps that take its place. */
  respell(path: Path): Path[] {
    const move = this.governing(path);
    if (!move) return path.map((step) => [step]);
    const { from, to } = move;
    const shared = from.findLastIndex((_, length) => isBelow(to, this.destination(from.slice(0, length))));
    const head = this.respell(from.slice(0, shared));
    const tail = path.slice(from.length).map((step) => [step]);
    return [...head, ...spread(to.slice(head.flat().length), from.length - shared), ...tail];
  }

  #check(move: Move): void {
    const { from, to } = move;
    const refuse = (fault: string, suggestion: string): never => {
      throw new InvalidValue(`${spellPath(from)} cannot be renamed to ${spellPath(to)}: ${fault}`, suggestion);
    };
    const arrayOf = (path: Path): Path => path.slice(0, path.lastIndexOf(each) + 1);
    const others = this.all.filter((other) => other !== move);
    if (isSame(from, to)) refuse('that changes nothing', 'Give the new path after the old one.');
    if (others.some((other) => isSame(other.from, from) || isSame(other.to, to))) {
      refuse('another rename has the same path', 'Name each field, and each new place, once.');
    }
    if (!this.governing(from.slice(0, -1)) && others.some((other) => isBelow(from, other.to))) {
      refuse('renames happen at once, not in turn', 'Name the field by the path that it has now.');
    }
    if (!isSame(this.destination(arrayOf(from)), arrayOf(to))) {
      refuse('a field cannot leave or enter an array', 'To rename the array too, give it a rename of its own.');
    }
  }
}

/** Deals steps out to `count` places. The first go empty if there are too few, and the last takes any surplus. */
function spread(steps: Path, count: number): Path[] {
  const missing = Math.max(0, count - steps.length);
  return Array.from({ length: count }, (_, index) => {
    const at = index - missing;
    return at < 0 ? [] : steps.slice(at, index === count - 1 ? undefined : at + 1);
  });
}

function parsePath(text: string): Path {
  try {
    const path = stepsOf(parseJq(text));
    if (typeof path?.at(-1) === 'string') return path;
  } catch (error) {
    if (!(error instanceof ExpressionSyntaxError || error instanceof ExpressionError)) throw error;
  }
  throw new InvalidValue(`'${text}' is not the path of a field`, 'Write one such as .a.b, .items[].sku or ."a-b".');
}

function stepsOf(node: JqNode): Step[] | undefined {
  if (node.kind === 'identity') return [];
  if (node.kind === 'iterate') return stepsOf(node.target)?.concat([each]);
  if (node.kind !== 'index' || node.key.kind !== 'literal' || typeof node.key.value !== 'string') return undefined;
  return stepsOf(node.target)?.concat(node.key.value);
}
