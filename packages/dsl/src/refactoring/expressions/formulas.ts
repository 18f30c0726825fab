import { ExpressionSyntaxError, type JqNode, parseJq } from '#expressions';
import type { ExpressionNote, Place } from '../../document/place.ts';
import { each, type Path, spellPath } from '../renames.ts';
import { assign } from '../tracking/changes.ts';
import { siteAt } from '../tracking/plans.ts';
import {
  documentFrom,
  inputsIn,
  isAbsent,
  listOf,
  nothing,
  objectOf,
  other,
  type Shape,
  soleInput,
  union,
} from '../tracking/shapes.ts';
import { spellMove, type Tracker } from '../tracking/tracker.ts';
import { follow } from './jq.ts';
import type { JqFunction, Variables } from './jq-scope.ts';
import { chainOf } from './jq-sites.ts';
import { JsonPathWalk } from './jsonpath.ts';

/** Follows data through the fields of a definition, by the expressions that its compiler noted in them. */
export class Formulas {
  readonly tracker: Tracker;
  /** What a call gives, or an event carries. */
  readonly reply: Shape;
  readonly #notes = new Map<string, Map<number, ExpressionNote>>();
  readonly #unvisited: Set<string>;
  readonly #functions: readonly Place[];
  /** Where the strings that are used as text begin. An alias may use the same one as an expression. */
  readonly #texts = new Set<number>();
  #nesting = 0;

  constructor(tracker: Tracker, definition: Place, notes: readonly ExpressionNote[], allSources: boolean) {
    this.tracker = tracker;
    this.reply = documentFrom(allSources ? 'input' : 'reply');
    this.#functions = definition.at('functions').items();
    for (const note of notes) {
      const { pointer } = note.place;
      this.#notes.set(pointer, (this.#notes.get(pointer) ?? new Map()).set(note.offset, note));
    }
    this.#unvisited = new Set(this.#notes.keys());
  }

  /** The shape of what a field gives, be it an expression, a constant or a template. */
  value(place: Place, input: Shape, variables: Variables): Shape {
    const { tree } = place;
    const of = (part: Place): Shape => this.value(part, input, variables);
    if (tree?.fields) return objectOf(place.fields().map((field) => [field.key, of(field)]));
    if (tree?.items) return listOf(union(...place.items().map(of)));
    const notes = this.#notesAt(place);
    const results = notes.map((note) => {
      const { shape } = this.#follow(note, input, variables);
      return isWhole(note) ? shape : this.tracker.observe(shape, note, 'This text');
    });
    return notes.length > 0 ? union(...results) : place.value === null ? nothing : other;
  }

  /** Like `value`, for a field that gives the workflow's data. An absent one passes its input on. */
  data(place: Place, input: Shape, variables: Variables): Shape {
    if (!place.exists) return input;
    const shape = this.tracker.bounded(this.value(place, input, variables), { place });
    const move = this.tracker.moves.all.find(({ from }) => spells(shape, from) && !spells(input, from));
    if (move) {
      const message = `This builds its own ${spellPath(move.from)}, which keeps its name here and where it is read`;
      this.tracker.warn({ place }, message, `To make it ${spellPath(move.to)} as well, change these by hand.`);
    }
    return shape;
  }

  test(place: Place, input: Shape, variables: Variables): void {
    this.tracker.touch(this.value(place, input, variables), { place });
  }

  /** Follows every expression in a field whose values leave the workflow, or are otherwise used up. */
  send(place: Place, input: Shape, variables: Variables): void {
    for (const part of [...place.fields(), ...place.items()]) this.send(part, input, variables);
    for (const note of this.#notesAt(place)) {
      this.tracker.observe(this.#follow(note, input, variables).shape, note, 'Whatever receives this value');
    }
  }

  /** The data after a value is put where a field, such as `toStateData`, says. */
  store(place: Place, data: Shape, variables: Variables, change: (old: Shape) => Shape): Shape {
    const [note] = this.#notesAt(place);
    if (!note) return data;
    const { shape: targets, keys } = this.#follow(note, data, variables, true);
    return assign(this.tracker, data, { targets, keys, value: change(targets), spot: note });
  }

  /** Schemas are not rewritten. One that is in another file may name any field. */
  checkSchema(place: Place, data: Shape): void {
    const text = JSON.stringify(place.value);
    const isElsewhere = !/"properties"|"required"/.test(text) || text.includes('"$ref"');
    const moves = place.exists ? inputsIn(data).flatMap(({ path }) => this.tracker.moves.within(path)) : [];
    const move = moves.find(({ from }) => isElsewhere || text.includes(JSON.stringify(from.at(-1))));
    if (move) this.tracker.warn({ place }, `This schema may describe ${spellMove(move)}`, 'Change it by hand.');
  }

  /** Looks at the expressions to which no data was seen to come, and protects those that are also used as text. */
  finish(): void {
    for (const pointer of this.#unvisited) {
      for (const note of this.#notes.get(pointer)?.values() ?? []) {
        const variables = new Map(['input', 'context', 'stateData'].map((name) => [name, this.reply]));
        this.send(note.place, this.reply, variables);
      }
    }
    for (const site of this.tracker.plans.flatMap(({ sites }) => sites)) {
      if (this.#texts.has(site.place.tree?.start ?? -1)) this.tracker.keep(site);
    }
  }

  #notesAt({ pointer, text, tree }: Place): ExpressionNote[] {
    if (tree && text !== undefined && !this.#notes.has(pointer)) this.#texts.add(tree.start);
    this.#unvisited.delete(pointer);
    return [...(this.#notes.get(pointer)?.values() ?? [])];
  }

  #follow(note: ExpressionNote, given: Shape, outer: Variables, writing = false): Followed {
    const { tracker } = this;
    const input = prepared(given);
    const variables = new Map(Array.from(outer, ([name, shape]) => [name, shape === given ? input : shape]));
    if (note.language === 'uri') return { shape: followPlaceholder(tracker, note, input) };
    const whole = this.#expressionFunction(/^fn:(.*)/s.exec(note.source)?.[1]?.trim());
    if (whole) return { shape: whole(input, variables) };
    if (note.language === 'JSONPath') return new JsonPathWalk(tracker, note, input, variables).path(input, writing);

    // `fn:a-b` is no jq, so it is read as a call of `fn_a_b`, which has the same length.
    const functions = new Map<string, JqFunction>();
    const source = note.source.replace(/"(?:[^"\\]|\\.)*"|\bfn:([\w-]+)/gs, (found, name?: string) => {
      const run = this.#expressionFunction(name);
      const alias = found.replace(/\W/g, '_');
      if (run) functions.set(`${alias}/0`, (value, _, caller) => run(value, caller.variables));
      return run ? alias : found;
    });
    const tree = parsed(source);
    if (!tree) return { shape: tracker.observe(input, note, 'This expression, which cannot be read,') };
    const { root, keys } = chainOf(tree);
    const shape = follow(tree, input, { tracker, note, variables, functions, writing });
    return { shape, keys: root.kind === 'identity' ? keys : undefined };
  }

  /** A function of type `expression`, in a definition of version 0.6 to 0.9. */
  #expressionFunction(name: string | undefined): ((input: Shape, variables: Variables) => Shape) | undefined {
    const declared = name === undefined ? undefined : this.#functions.find((one) => one.at('name').text === name);
    if (declared?.at('type').text !== 'expression' || this.#nesting > this.#functions.length) return undefined;
    return (input, variables) => {
      this.#nesting++;
      const result = this.value(declared.at('operation'), input, variables);
      this.#nesting--;
      return result;
    };
  }
}

interface Followed {
  readonly shape: Shape;
  /** The keys that the expression descends by, if that is all it does. */
  readonly keys?: string[] | undefined;
}

function parsed(source: string): JqNode | undefined {
  try {
    return parseJq(source);
  } catch (error) {
    if (error instanceof ExpressionSyntaxError) return undefined;
    throw error;
  }
}

/** Stamps the input. In data that the definition built, a field that is missing may as well take its new name. */
function prepared(input: Shape): Shape {
  const source = soleInput(input);
  if (source) return [{ ...source, stamp: source.stamp ?? Symbol() }];
  return input.map((value) =>
    value.kind === 'built' && value.rest.every(isAbsent) ? { ...value, rest: documentFrom('absent') } : value,
  );
}

function isWhole({ place: { text = '' }, offset, source }: ExpressionNote): boolean {
  return /^\s*(?:\$\{\s*\}|\{\{\s*\}\}|\$\(\s*\))?\s*$/.test(
    text.slice(0, offset) + text.slice(offset + source.length),
  );
}

/** `{name}` in a URI can stand only for a top-level field. */
function followPlaceholder(tracker: Tracker, { place, offset, source }: ExpressionNote, input: Shape): Shape {
  const site = siteAt(place, offset, ([key, deeper]) =>
    key === undefined || deeper !== undefined || /[{}?#]/.test(key)
      ? undefined
      : [{ start: offset, end: offset + source.length, text: key }],
  );
  return tracker.field(input, source, site);
}

/** Whether the definition itself wrote out the last key of a path. */
function spells(shape: Shape, [step, ...rest]: Path): boolean {
  if (step === undefined) return true;
  return shape.some((value) => {
    if (step === each) return value.kind === 'list' && spells(value.items, rest);
    const field = value.kind === 'built' ? value.fields.get(step) : undefined;
    return field !== undefined && spells(field.shape, rest);
  });
}
