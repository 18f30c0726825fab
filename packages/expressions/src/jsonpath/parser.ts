import { ExpressionSyntaxError } from '../errors.ts';
import type { Json } from '../json.ts';
import { comparisons, functions } from './operators.ts';
import type { Operand, Path, Selector, Step, Test } from './tree.ts';

const deepest = 100;

/** Reads JSONPath as Jayway and Kubernetes write it. The leading `$` may be left out. */
export function parseJsonPath(source: string): { path: Path; variables: Set<string> } {
  const parser = new Parser(source);
  const path = parser.path();
  parser.expect(/\s*$/y, 'the end of the path');
  return { path, variables: parser.variables };
}

const name = /[\p{L}\p{N}_][\p{L}\p{N}_-]*/uy;
const quoted = /\s*(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")/sy;

class Parser {
  readonly variables = new Set<string>();
  private readonly source: string;
  private offset = 0;
  private depth = 0;

  constructor(source: string) {
    this.source = source;
  }

  path(): Path {
    const start = this.take(/\s*(?:\$[A-Za-z_]\w*|[$@])/y);
    const root = start && start.length > 1 ? start.slice(1) : (start ?? '$');
    if (start && start.length > 1) this.variables.add(root);
    const first = start ? undefined : this.take(name);
    const steps: Step[] = first === undefined ? [] : [{ kind: 'keys', keys: [first], deep: false }];
    for (;;) {
      const dots = this.take(/\.\.?/y);
      const deep = dots === '..';
      if (this.take(/\[/y)) steps.push({ ...this.bracket(), deep });
      else if (!dots || (!deep && steps.length === 0 && this.take(/\s*$/y) !== undefined)) return { root, steps };
      else if (this.take(/\*/y)) steps.push({ kind: 'all', deep });
      else {
        const key = this.expect(name, 'a name');
        if (this.take(/\(\s*\)/y)) return { root, steps, call: this.known(key) };
        steps.push({ kind: 'keys', keys: [key], deep });
      }
    }
  }

  expect(pattern: RegExp, what: string): string {
    return this.take(pattern) ?? this.fail(`expected ${what}`);
  }

  private known(call: string): string {
    if (functions.has(call)) return call;
    return this.fail(`there is no function ${call}()`, `use one of ${[...functions.keys()].join(', ')}`);
  }

  private bracket(): Selector {
    const selector = this.selector();
    this.expect(/\s*\]/y, "']'");
    return selector;
  }

  private selector(): Selector {
    if (this.take(/\s*\*/y)) return { kind: 'all' };
    if (this.take(/\s*\?/y)) return { kind: 'filter', test: this.either() };
    const slice = this.take(/\s*(?:-?\d+)?\s*:\s*(?:-?\d+)?(?:\s*:\s*[1-9]\d*)?/y);
    if (slice) {
      const [from, to, step = 1] = slice.split(':').map((part) => (part.trim() === '' ? undefined : Number(part)));
      return { kind: 'slice', from, to, step };
    }
    const keys: (string | number)[] = [];
    do keys.push(this.text() ?? Number(this.expect(/\s*-?\d+/y, 'an index, a quoted name, * or a filter')));
    while (this.take(/\s*,/y));
    return { kind: 'keys', keys };
  }

  private either(): Test {
    const left = this.both();
    return this.take(/\s*\|\|/y) ? { kind: 'or', left, right: this.nested(() => this.either()) } : left;
  }

  private both(): Test {
    const left = this.nested(() => this.test());
    return this.take(/\s*&&/y) ? { kind: 'and', left, right: this.nested(() => this.both()) } : left;
  }

  private test(): Test {
    if (this.take(/\s*!/y)) return { kind: 'not', test: this.nested(() => this.test()) };
    if (this.take(/\s*\(/y)) {
      const test = this.either();
      this.expect(/\s*\)/y, "')'");
      return test;
    }
    const left = this.operand();
    const operator = this.take(/\s*(?:[=!<>]=|=~|[<>]|[a-z]+\b)/iy)?.toLowerCase();
    if (operator === undefined) return { kind: 'exists', operand: left };
    if (operator !== '=~' && !comparisons.has(operator)) this.fail(`there is no operator '${operator}'`);
    return { kind: 'compare', operator, left, right: operator === '=~' ? this.pattern() : this.operand() };
  }

  private pattern(): Operand {
    const literal = this.expect(/\s*\/(?:[^/\\]|\\.)*\/[ims]*/y, 'a pattern such as /a.*/i');
    const end = literal.lastIndexOf('/');
    try {
      return { pattern: new RegExp(`^(?:${literal.slice(1, end)})$`, literal.slice(end + 1)) };
    } catch {
      return this.fail(`${literal} is not a valid pattern`);
    }
  }

  private operand(): Operand {
    return this.take(/\s*(?=[$@])/y) === undefined ? { value: this.literal() } : { path: this.path() };
  }

  private literal(): Json {
    if (!this.take(/\s*\[/y)) {
      const scalar = /\s*(?:true|false|null|-?(?:0|[1-9]\d{0,30})(?:\.\d+)?(?:[eE][+-]?\d{1,2})?)/y;
      return this.text() ?? JSON.parse(this.expect(scalar, 'a path or a value'));
    }
    const items: Json[] = [];
    while (!this.take(/\s*\]/y)) {
      if (items.length > 0) this.expect(/\s*,/y, "',' or ']'");
      items.push(this.nested(() => this.literal()));
    }
    return items;
  }

  private text(): string | undefined {
    return this.take(quoted)?.slice(1, -1).replace(/\\(.)/gs, '$1');
  }

  private nested<Result>(read: () => Result): Result {
    if (++this.depth > deepest) this.fail(`the filter is nested more than ${deepest} deep`);
    const result = read();
    this.depth--;
    return result;
  }

  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.offset;
    const [found] = pattern.exec(this.source) ?? [];
    this.offset += found?.length ?? 0;
    return found?.trim();
  }

  private fail(message: string, suggestion?: string): never {
    throw new ExpressionSyntaxError(message, this.offset, suggestion);
  }
}
