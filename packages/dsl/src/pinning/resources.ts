import { getField, setField } from '#expressions';
import type { Place } from '../document/place.ts';

/** Gives the text at a URI, which is absolute or else relative to the definition's folder. */
export type ResourceLoader = (uri: string) => Promise<string>;

/**
 * The other documents that a definition refers to. Compiling does no I/O: it notes the ones that it lacks, and `pin`
 * fetches those and compiles again.
 */
export class Resources {
  /** Those that the compiler read, in the order in which it first did. */
  readonly used: Record<string, string> = {};
  readonly missing = new Set<string>();
  private readonly texts: Readonly<Record<string, string>>;
  private readonly failures: ReadonlyMap<string, string>;

  constructor(texts: Readonly<Record<string, string>> = {}, failures: ReadonlyMap<string, string> = new Map()) {
    this.texts = texts;
    this.failures = failures;
  }

  /** The text of a document that the definition can do without. */
  readIfThere(uri: string): string | undefined {
    const text = getField(this.texts, uri);
    if (text !== undefined) setField(this.used, uri, text);
    else if (!this.failures.has(uri)) this.missing.add(uri);
    return text;
  }

  /** The text of the first of these URIs that can be had. If none can, that is reported at `place`. */
  read(place: Place, ...uris: [string, ...string[]]): { uri: string; text: string } | undefined {
    for (const uri of uris) {
      const text = getField(this.texts, uri);
      if (text !== undefined) {
        setField(this.used, uri, text);
        return { uri, text };
      }
    }
    const untried = uris.find((uri) => !this.failures.has(uri));
    if (untried !== undefined) this.missing.add(untried);
    const reason = this.failures.get(uris[0]) ?? 'other documents cannot be fetched here';
    return place.error(
      'reference',
      `'${uris[0]}' cannot be read: ${reason}`,
      'Check the reference, or put its content inline.',
    );
  }
}
