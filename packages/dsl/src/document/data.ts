import type { Json } from '#expressions';
import { DocumentError } from '../diagnostic.ts';
import { type DocumentLimits, defaultDocumentLimits } from '../source.ts';
import { exceedsSize } from './guards.ts';
import { scanJson } from './json.ts';
import { Report } from './report.ts';
import { normalizeText, readTree } from './yaml.ts';

export interface DataOptions {
  /** The file's name, for messages. */
  readonly file?: string;
  readonly limits?: DocumentLimits;
}

/** Reads an input, an event or a configuration, in JSON or YAML. Throws a `DocumentError`. */
export function parseData(text: string, { file, limits = defaultDocumentLimits }: DataOptions = {}): Json {
  const json = flawlessJson(text, limits);
  if (json !== undefined) return json;
  const report = new Report(normalizeText(text), file);
  const { value } = readTree(report, limits);
  if (report.failed) throw new DocumentError(report.diagnostics);
  return value;
}

/** The fast path. It leaves anything doubtful to the YAML reader, which can say what is wrong and where. */
function flawlessJson(text: string, limits: DocumentLimits): Json | undefined {
  if (exceedsSize(text, limits)) return undefined;
  const { members, objection } = scanJson(text, limits);
  if (objection) return undefined;
  try {
    const value: Json = JSON.parse(text);
    const hasDuplicateKeys = countMembers(value) !== members;
    return hasDuplicateKeys ? undefined : value;
  } catch {
    return undefined;
  }
}

function countMembers(value: Json): number {
  if (typeof value !== 'object' || value === null) return 0;
  const children = Array.isArray(value) ? value : Object.values(value);
  let members = children === value ? 0 : children.length;
  for (const child of children) members += countMembers(child);
  return members;
}
