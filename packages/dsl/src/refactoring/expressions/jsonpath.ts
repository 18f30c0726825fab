import type { ExpressionNote } from '../../document/place.ts';
import { type Edit, type Site, type Spot, siteAt } from '../tracking/plans.ts';
import { listOf, other, type Shape, union } from '../tracking/shapes.ts';
import type { Tracker } from '../tracking/tracker.ts';
import type { Variables } from './jq-scope.ts';

const name = /[\p{L}\p{N}_][\p{L}\p{N}_-]*/uy;
const quoted = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"/sy;
const soleKey = new RegExp(`\\s*(?:${quoted.source})\\s*\\]`, 'sy');
const pattern = /=~\s*\/(?:[^/\\]|\\.)*\//y;

function isName(key: string): boolean {
  return new RegExp(`^${name.source}$`, 'u').test(key);
}

function inBrackets(key: string, quote = "'"): string {
  return `[${quote}${key.replaceAll('\\', '\\\\').replaceAll(quote, `\\${quote}`)}${quote}]`;
}

/** Walks the text of a JSONPath that is known to be valid, and follows its steps as it meets them. */
export class JsonPathWalk {
  readonly #tracker: Tracker;
  readonly #note: ExpressionNote;
  readonly #document: Shape;
  readonly #variables: Variables;
  #offset = 0;

  constructor(tracker: Tracker, note: ExpressionNote, document: Shape, variables: Variables) {
    this.#tracker = tracker;
    this.#note = note;
    this.#document = document;
    this.#variables = variables;
  }

  /** What a path gives, and its keys if it has no other steps. `item` is what `@` stands for. */
  path(item = this.#document, writing = false): { shape: Shape; keys: string[] | undefined } {
    const root = this.#take(/\$[A-Za-z_]\w*|[$@]/y) ?? '$';
    let shape = root === '$' ? this.#document : root === '@' ? item : (this.#variables.get(root.slice(1)) ?? other);
    let keys: string[] | undefined = [];
    let isDefinite = true;
    for (;;) {
      const start = this.#offset;
      const dots = this.#take(/\.\.?/y);
      if (dots === '..') shape = this.#tracker.observe(shape, this.#spot(start), '`..`');
      const bracket = this.#take(/\[/y);
      const written = bracket ? this.#take(soleKey) : dots || start === 0 ? this.#take(name) : undefined;
      if (written !== undefined && this.#take(/\(\s*\)/y)) {
        const counts = written === 'length' || written === 'size';
        const used = counts ? shape.filter((value) => !this.#tracker.isArray(value)) : shape;
        this.#tracker.touch(shape, this.#spot(start));
        return { shape: this.#tracker.observe(used, this.#spot(start), `${written}()`), keys: undefined };
      }
      if (written !== undefined) {
        const text = bracket ? written.slice(0, -1).trim() : undefined;
        const key = text?.slice(1, -1).replace(/\\(.)/gs, '$1') ?? written;
        shape = this.#tracker.field(shape, key, this.#site(start, text?.charAt(0)), { writing });
        keys?.push(key);
      } else if (bracket || (dots && this.#take(/\*/y))) {
        const isIndex = bracket && this.#take(/\s*-?\d+\s*\]/y);
        if (bracket && !isIndex) shape = this.#selector(shape, start);
        else shape = this.#tracker.part(shape, this.#spot(start), 'This selector');
        isDefinite &&= !!isIndex;
        keys = undefined;
      } else return { shape: isDefinite ? shape : listOf(shape), keys };
    }
  }

  /** Reads on to the closing bracket. A filter tests the items of an array, and an object itself. */
  #selector(shape: Shape, start: number): Shape {
    const isFilter = this.#take(/\s*\?/y);
    const candidates = union(
      ...shape.map((value) =>
        isFilter && !this.#tracker.isArray(value)
          ? [value]
          : this.#tracker.part([value], this.#spot(start), 'This selector'),
      ),
    );
    for (let depth = 1; depth > 0 && this.#offset < this.#note.source.length; ) {
      const spot = this.#spot(this.#offset);
      if (this.#take(/(?=[$@])/y) !== undefined) this.#tracker.observe(this.path(candidates).shape, spot, 'This test');
      else {
        const token = this.#take(quoted) ?? this.#take(pattern) ?? this.#take(/./sy);
        depth += token === '[' ? 1 : token === ']' ? -1 : 0;
      }
    }
    return candidates;
  }

  /** The step from `start` to here. New keys take the same form. */
  #site(start: number, quote: string | undefined): Site {
    const { place, offset } = this.#note;
    const end = this.#offset;
    return siteAt(place, offset + start, (keys): Edit[] => {
      const steps = keys.map((key) => (quote || !isName(key) ? inBrackets(key, quote) : `.${key}`)).join('');
      return [{ start: offset + start, end: offset + end, text: start === 0 ? `$${steps}` : steps }];
    });
  }

  #spot(offset: number): Spot {
    return { place: this.#note.place, offset: this.#note.offset + offset };
  }

  #take(wanted: RegExp): string | undefined {
    wanted.lastIndex = this.#offset;
    const [found] = wanted.exec(this.#note.source) ?? [];
    this.#offset += found?.length ?? 0;
    return found;
  }
}
