import type { Json } from '#expressions';
import type { Diagnostic } from '../diagnostic.ts';
import type { SourcePosition } from '../program/task.ts';
import type { Finding, Report } from './report.ts';
import { childPointer, offsetWithin, type Tree } from './tree.ts';

/** What a finding points at: the key, the value, or the nth character of a string. */
export type Aim = 'key' | 'value' | number;

/** An expression that a compiler has found in a string. A `uri` one is the name in a placeholder. */
export interface ExpressionNote {
  readonly place: Place;
  readonly language: 'jq' | 'JSONPath' | 'uri';
  readonly source: string;
  /** Where `source` begins in the string. */
  readonly offset: number;
}

/**
 * A place in a document, which may be empty. Reading never fails: what is missing or has the wrong shape reads as
 * nothing. The model reports such mistakes, so a compiler can go on past them and find every other one.
 */
export class Place {
  readonly report: Report;
  readonly tree: Tree | undefined;
  readonly parent: Place | undefined;
  readonly key: string;

  constructor(report: Report, tree: Tree | undefined, parent?: Place, key = '') {
    this.report = report;
    this.tree = tree;
    this.parent = parent;
    this.key = key;
  }

  get exists(): boolean {
    return this.tree !== undefined;
  }

  get value(): Json {
    return this.tree?.value ?? null;
  }

  get text(): string | undefined {
    return typeof this.tree?.value === 'string' ? this.tree.value : undefined;
  }

  get pointer(): string {
    return this.parent ? childPointer(this.parent.pointer, this.key) : '';
  }

  /** How a sentence names this place. */
  get label(): string {
    if (!this.parent) return 'the definition';
    return this.parent.tree?.items ? `item ${Number(this.key) + 1} of ${this.parent.label}` : `'${this.key}'`;
  }

  get position(): SourcePosition {
    return { pointer: this.pointer, ...this.report.locate(this.#offset('key')) };
  }

  /** `file:line:column` of the value, for errors at run time. */
  get address(): string {
    const { line, column } = this.report.locate(this.#offset('value'));
    return `${this.report.file ?? '<definition>'}:${line}:${column}`;
  }

  at(...path: string[]): Place {
    return path.reduce<Place>((place, key) => new Place(this.report, place.tree?.fields?.get(key), place, key), this);
  }

  fields(): Place[] {
    return Array.from(this.tree?.fields ?? [], ([key, field]) => new Place(this.report, field, this, key));
  }

  items(): Place[] {
    return (this.tree?.items ?? []).map((item, index) => new Place(this.report, item, this, String(index)));
  }

  /** The entries of a list in which each item is a mapping from one name to its value. */
  namedItems(): Place[] {
    return this.items().flatMap((item) => item.fields());
  }

  ifPresent<Result>(read: (place: Place) => Result): Result | undefined {
    return this.exists ? read(this) : undefined;
  }

  /** Tells a tool that has asked for them, such as `refactor`, that there is an expression here. */
  note(language: ExpressionNote['language'], source: string, offset: number): void {
    this.report.expressions?.push({ place: this, language, source, offset });
  }

  error(code: Finding['code'], message: string, suggestion?: string, aim: Aim = 'value'): undefined {
    this.#add('error', { code, message, suggestion }, aim);
  }

  warn(message: string, suggestion: string, aim: Aim = 'value'): void {
    this.#add('warning', { code: 'dubious', message, suggestion }, aim);
  }

  unsupported(feature: string, suggestion?: string, aim: Aim = 'key'): undefined {
    this.#add('error', { code: 'unsupported', message: `Millrace does not support ${feature} yet`, suggestion }, aim);
  }

  #add(severity: Diagnostic['severity'], finding: Finding, aim: Aim): void {
    const { pointer } = this;
    const message = finding.message.replace(/^(?:the|item) /, (word) => word.charAt(0).toUpperCase() + word.slice(1));
    const subject = typeof aim === 'number' ? `${pointer} ${aim}` : pointer;
    this.report.add(severity, { ...finding, message }, this.#offset(aim), pointer, subject);
  }

  #offset(aim: Aim): number {
    const { tree, parent } = this;
    if (!tree) return parent ? parent.#offset('key') : 0;
    if (typeof aim === 'number') return offsetWithin(tree, aim);
    return aim === 'value' && tree.spelling ? tree.start : (tree.keyStart ?? tree.start);
  }
}
