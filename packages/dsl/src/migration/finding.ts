import type { Diagnostic } from '../diagnostic.ts';
import type { Place } from '../document/place.ts';

/** Something about a migration that its reader must know, with the place in the source that it concerns. */
export interface Finding extends Pick<Diagnostic, 'message' | 'suggestion' | 'file' | 'pointer' | 'line' | 'column'> {
  /**
   * - `invalid`: the source itself is wrong.
   * - `unsupported`: DSL 1.0 has no equivalent.
   * - `differs`: the result would behave differently.
   * - `note`: a change of name, of timing or of what is logged, or an assumption about the data.
   */
  readonly kind: 'invalid' | 'unsupported' | 'differs' | 'note';
}

/** What the compiler says of the source. A field that it does not know has no equivalent, and is no mistake. */
export function findingOf({ severity, code, ...rest }: Diagnostic): Finding {
  if (severity === 'warning') return { kind: 'note', ...rest };
  const isForeign = code === 'unsupported' || rest.message.startsWith('Unknown field');
  return { kind: isForeign ? 'unsupported' : 'invalid', ...rest };
}

/** Collects findings, each once. */
export class Findings {
  readonly #all = new Map<string, Finding>();

  /** In the order of the source. */
  get all(): Finding[] {
    return [...this.#all.values()].sort((a, b) => a.line - b.line || a.column - b.column);
  }

  add(finding: Finding, subject = finding.pointer): void {
    const key = `${subject} ${finding.message}`;
    if (!this.#all.has(key)) this.#all.set(key, finding);
  }

  unsupported(place: Place, message: string, suggestion?: string): undefined {
    this.add(at(place, 'unsupported', message, suggestion));
  }

  differs(place: Place, message: string, suggestion?: string): undefined {
    this.add(at(place, 'differs', message, suggestion));
  }

  note(place: Place, message: string, suggestion?: string): undefined {
    this.add(at(place, 'note', message, suggestion));
  }

  /** A note that holds for the whole definition, and is given only where it first applies. */
  noteOnce(place: Place, message: string): undefined {
    this.add(at(place, 'note', message), '');
  }
}

function at(place: Place, kind: Finding['kind'], message: string, suggestion?: string): Finding {
  const { file } = place.report;
  return { kind, message, ...(suggestion && { suggestion }), ...(file !== undefined && { file }), ...place.position };
}
