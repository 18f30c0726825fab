import { isObject, type Json } from '#expressions';
import { DocumentError } from '../diagnostic.ts';
import { parseData } from '../document/data.ts';
import { type PinnedDocument, resolveReference } from './references.ts';

/** The local documents that a pinned one reaches through `$ref`, by URI. Remote ones are left to the call. */
export function pinReferenced(root: PinnedDocument, read: (uri: string) => string | undefined): Record<string, string> {
  const texts = new Map([[root.uri, root.text]]);
  for (const [base, text] of texts) {
    for (const reference of referencesIn(text)) {
      const uri = resolveReference(reference, base);
      const found = uri === undefined || texts.has(uri) || /^https?:/i.test(uri) ? undefined : read(uri);
      if (uri !== undefined && found !== undefined) texts.set(uri, found);
    }
  }
  texts.delete(root.uri);
  return Object.fromEntries(texts);
}

/** Most documents refer to no other, and are not parsed. One that cannot be is reported by the call that needs it. */
function referencesIn(text: string): string[] {
  if (!/\$ref["']?\s*:\s*["']?[^#"'\s]/.test(text)) return [];
  try {
    return collect(parseData(text));
  } catch (error) {
    if (error instanceof DocumentError) return [];
    throw error;
  }
}

function collect(value: Json): string[] {
  if (typeof value !== 'object' || value === null) return [];
  return isObject(value) && typeof value.$ref === 'string' ? [value.$ref] : Object.values(value).flatMap(collect);
}
