import { DocumentError } from '../diagnostic.ts';
import { Place } from '../document/place.ts';
import { Report } from '../document/report.ts';
import { normalizeText, readTree } from '../document/yaml.ts';
import type { PinnedDocument } from '../pinning/references.ts';
import type { DocumentLimits } from '../source.ts';

/** A pinned document that is compiled with the definition. Its faults are reported where it is referred to. */
export class ExternalText {
  readonly #report: Report;
  readonly #reference: Place;
  readonly #limits: DocumentLimits;

  constructor({ uri, text }: PinnedDocument, reference: Place, { limits }: { limits: DocumentLimits }) {
    this.#report = new Report(normalizeText(text), uri);
    this.#reference = reference;
    this.#limits = limits;
  }

  /** Gives nothing if the document has an error. */
  read<Result>(use: (root: Place) => Result): Result | undefined {
    const report = this.#report;
    try {
      const tree = readTree(report, this.#limits);
      const result = report.failed ? undefined : use(new Place(report, tree));
      if (!report.failed) return result;
    } catch (error) {
      if (!(error instanceof DocumentError) || !report.failed) throw error;
    }
    const [first, ...others] = report.diagnostics.filter(({ severity }) => severity === 'error');
    if (!first) return undefined;
    const more = others.length > 0 ? ` (and ${others.length} more)` : '';
    const message = `In ${first.file}:${first.line}:${first.column}: ${first.message}${more}`;
    return this.#reference.error(first.code, message, first.suggestion);
  }
}
