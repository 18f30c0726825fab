import { each, isBelow, isSame, type Move, type Moves, type Path, spellPath } from '../renames.ts';
import type { Demand, Plan, Site, Spot } from './plans.ts';
import {
  type Built,
  fingerprint,
  inputsIn,
  isAbsent,
  isInput,
  nothing,
  other,
  type Shape,
  type Source,
  union,
  type Value,
  withParts,
} from './shapes.ts';

export interface Access {
  /** The field is being assigned or deleted, so its name counts even where nothing has it yet. */
  readonly writing?: boolean;
  /** Another way to reach a field, for when the steps that led to it are shared with other uses. */
  detour?(field: Source): Demand[] | undefined;
}

/** The definition has more ways for data to go than can be followed in a reasonable time. */
export class TooIntricate extends Error {}

const mostSteps = 1_000_000;
const deepestShape = 8;

export function spellMove({ from, to }: Move): string {
  return `${spellPath(from)}, which becomes ${spellPath(to)}`;
}

/** Follows values as they are taken apart and used. It gathers a plan for each use, and warns where it loses track. */
export class Tracker {
  readonly moves: Moves;
  readonly #plans = new Map<string, Plan>();
  #steps = 0;

  constructor(moves: Moves) {
    this.moves = moves;
  }

  get plans(): Plan[] {
    return [...this.#plans.values()];
  }

  spend(): void {
    if (++this.#steps > mostSteps) throw new TooIntricate();
  }

  warn({ place, offset }: Spot, message: string, suggestion: string): void {
    place.warn(message, suggestion, offset ?? 'key');
  }

  isArray(value: Value): boolean {
    return value.kind === 'list' || (value.kind === 'source' && this.moves.isArray(value.path));
  }

  /** The value under a key that `site` names. */
  field(shape: Shape, key: string, site: Site, access: Access = {}): Shape {
    return union(...shape.map((value) => this.#fieldOf(value, key, site, access)));
  }

  /** Any item or field, as `doing` picks it at run time. */
  part(shape: Shape, spot: Spot, doing: string): Shape {
    return union(...shape.map((value) => this.#partOf(value, spot, doing)));
  }

  /** The value is used, though not what is inside it: it is tested for null, or counted. */
  touch(shape: Shape, spot: Spot): void {
    for (const source of shape.filter(isInput)) {
      this.settle(source, spot);
      const arrival = this.moves.within(source.path).find(({ from }) => !isBelow(from, source.path));
      if (arrival) this.#warnOfWhole(arrival, spot, 'This');
    }
  }

  /** The value is used whole, and is followed no further. */
  observe(shape: Shape, spot: Spot, doing: string): Shape {
    for (const source of inputsIn(shape)) {
      this.settle(source, spot);
      const [move] = this.moves.within(source.path);
      if (move) this.#warnOfWhole(move, spot, doing);
    }
    return other;
  }

  /** The value leaves the workflow as it is, new names and all. */
  release(shape: Shape, spot: Spot): void {
    for (const source of inputsIn(shape)) this.settle(source, spot);
  }

  /** Plans for the steps that led to a source to lead to its new place. */
  settle(source: Source, spot: Spot, detour?: Demand[]): void {
    const { origin, path, trail } = source;
    const sites = trail.filter((site) => site !== undefined);
    const direct = this.demandsOf(source);
    const last = sites.at(-1) ?? spot;
    const key = JSON.stringify([origin, path, sites.map(({ id }) => id), detour?.map(({ edits }) => edits)]);
    if (origin === 'absent') {
      const keepsEveryStep = this.moves.respell(path).every((steps) => steps.length > 0);
      if (direct && keepsEveryStep) this.#plans.set(key, { ways: [direct], sites, optional: true });
      return;
    }
    const rival = this.moves.displacing(path);
    if (rival) this.warnOfRival(rival, last);
    const obstacle = sites.some(({ place }) => place.tree?.spelling === undefined)
      ? 'it is in another file'
      : direct
        ? 'that would change another use of the same text'
        : 'the new path cannot be written in this form';
    const onFailure = (): void =>
      this.warn(
        last,
        `This reads ${spellPath(path)}, and cannot be rewritten: ${obstacle}`,
        `Make it read ${spellPath(this.moves.destination(path))} by hand.`,
      );
    this.#plans.set(key, { ways: [direct, detour].filter((way) => way !== undefined), sites, onFailure });
  }

  /** Nothing if some step cannot be respelled. */
  demandsOf({ path, trail }: Source): Demand[] | undefined {
    const demands: Demand[] = [];
    for (const [index, steps] of this.moves.respell(path).entries()) {
      const site = trail[index];
      const stays = isSame(steps, path.slice(index, index + 1));
      const keys = steps.filter((step) => step !== each);
      const edits = stays ? [] : site?.place.tree?.spelling === undefined ? undefined : site.respell(keys);
      if (!edits) return undefined;
      if (site) demands.push({ site, edits });
    }
    return demands;
  }

  /** The site must stay as it is. */
  keep(site: Site): void {
    this.#plans.set(site.id, { ways: [], sites: [site] });
  }

  warnOfRival({ from, to }: Move, spot: Spot): void {
    const message = `This already uses ${spellPath(to)}, which ${spellPath(from)} is to become`;
    this.warn(spot, message, 'Rename that field too, or choose another name.');
  }

  /** Repeats a step that feeds on its own result, until nothing new comes of it. */
  converge(initial: Shape, spot: Spot, step: (shape: Shape) => Shape): Shape {
    for (let shape = initial; ; ) {
      const next = union(shape, this.bounded(step(shape), spot));
      if (fingerprint(next) === fingerprint(shape)) return shape;
      shape = next;
    }
  }

  /** Cuts off nesting that a loop would deepen for ever. */
  bounded(shape: Shape, spot: Spot, depth = deepestShape): Shape {
    this.spend();
    if (depth === 0) return this.observe(shape, spot, 'Deep nesting');
    return shape.map((value) => withParts(value, (part) => this.bounded(part, spot, depth - 1)));
  }

  #fieldOf(value: Value, key: string, site: Site, access: Access): Shape {
    if (value.kind === 'built') return this.#builtField(value, key, site, access);
    if (isAbsent(value) && access.writing) this.keep(site);
    if (value.kind === 'null') return nothing;
    if (value.kind !== 'source') {
      this.keep(site);
      return other;
    }
    const field: Source = { ...value, path: [...value.path, key], trail: [...value.trail, site] };
    if (value.origin === 'reply') return this.#replyField(field, site);
    if (this.moves.within(field.path).length > 0) return [field];
    this.settle(field, site, value.origin === 'input' && !access.writing ? access.detour?.(field) : undefined);
    return value.origin === 'absent' ? nothing : other;
  }

  #builtField({ fields, rest }: Built, key: string, site: Site, access: Access): Shape {
    const own = fields.get(key);
    const hasNewName = this.moves.all.some(({ to }) => to.some((step) => step !== each && fields.has(step)));
    if (own || (hasNewName && rest.some(isAbsent))) this.keep(site);
    return own?.certain ? own.shape : union(own?.shape ?? [], this.field(rest, key, site, access));
  }

  #replyField(field: Source, site: Site): Shape {
    this.keep(site);
    const move = this.moves.all.find(({ from }) => isSame(from, field.path));
    if (move) {
      const message = `This ${spellPath(move.from)} is not known to come from the workflow's input, and is left as it is`;
      this.warn(site, message, 'If the results of calls and the data of events change too, use --all-sources.');
    }
    return this.#leadsToMove(field.path) ? [field] : other;
  }

  #partOf(value: Value, spot: Spot, doing: string): Shape {
    switch (value.kind) {
      case 'list':
        return value.items;
      case 'built':
        return union(...Array.from(value.fields.values(), ({ shape }) => shape), this.part(value.rest, spot, doing));
      case 'source':
        if (!this.moves.isArray(value.path)) return this.observe([value], spot, doing);
        this.touch([value], spot);
        return [{ ...value, path: [...value.path, each], trail: [...value.trail, undefined], stamp: Symbol() }];
      default:
        return [value];
    }
  }

  #leadsToMove(path: Path): boolean {
    return this.moves.all.some(({ from }) => isBelow(from, path));
  }

  #warnOfWhole(move: Move, spot: Spot, doing: string): void {
    const message = `${doing} may depend on ${spellMove(move)}`;
    this.warn(spot, message, 'Check by hand that it, and whatever uses its result, allows for the new name.');
  }
}
