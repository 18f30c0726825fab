import { type Diagnostic, DocumentError } from '../diagnostic.ts';
import type { ExpressionNote } from './place.ts';

/** What is wrong, without the place. */
export type Finding = Pick<Diagnostic, 'code' | 'message'> & { readonly suggestion?: string | undefined };

/** Each suggestion is a search, so a text that is wrong throughout must not be checked to its end. */
const mostErrors = 1000;

/** Later ones are dropped. They stop nothing, and nobody would read them. */
const mostWarnings = 1000;

/** Collects the diagnostics of one text. */
export class Report {
  readonly text: string;
  readonly file: string | undefined;
  /** Gathers the text's expressions, if anyone wants them. */
  readonly expressions: ExpressionNote[] | undefined;
  readonly #diagnostics = new Map<string, Diagnostic>();
  #errors = 0;
  #lineStarts: number[] | undefined;

  constructor(text: string, file?: string, expressions?: ExpressionNote[]) {
    this.text = text;
    this.file = file;
    this.expressions = expressions;
  }

  /** In the order of the text. */
  get diagnostics(): Diagnostic[] {
    return [...this.#diagnostics.values()].sort((a, b) => a.line - b.line || a.column - b.column);
  }

  get failed(): boolean {
    return this.#errors > 0;
  }

  /** Only the first finding about a `subject` is kept, so that two checks do not report one mistake twice. */
  add(severity: Diagnostic['severity'], finding: Finding, offset: number, pointer = '', subject = `@${offset}`): void {
    const key = `${severity} ${subject}`;
    if (this.#diagnostics.has(key)) return;
    if (severity === 'warning' && this.#diagnostics.size - this.#errors >= mostWarnings) return;
    const { code, message, suggestion } = finding;
    this.#diagnostics.set(key, {
      severity,
      code,
      message,
      ...(suggestion !== undefined && { suggestion }),
      ...(this.file !== undefined && { file: this.file }),
      pointer,
      ...this.locate(offset),
    });
    if (severity === 'error' && ++this.#errors === mostErrors) {
      const message = `Checking stopped after ${mostErrors} errors`;
      this.abort({ code: 'limit', message, suggestion: 'Mend these, and check again.' }, this.text.length);
    }
  }

  /** Gives up on the text, with this error and those before it. */
  abort(finding: Finding, offset: number, pointer?: string): never {
    this.add('error', finding, offset, pointer);
    throw new DocumentError(this.diagnostics);
  }

  locate(offset: number): { line: number; column: number } {
    const starts = this.#starts();
    let low = 0;
    for (let high = starts.length; high - low > 1; ) {
      const middle = (low + high) >> 1;
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle;
    }
    return { line: low + 1, column: offset - (starts[low] ?? 0) + 1 };
  }

  offsetOf(line: number, column: number): number {
    return (this.#starts()[line - 1] ?? 0) + column - 1;
  }

  #starts(): number[] {
    this.#lineStarts ??= [0, ...Array.from(this.text.matchAll(/\n/g), ({ index }) => index + 1)];
    return this.#lineStarts;
  }
}
