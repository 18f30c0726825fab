import { DocumentError } from '../diagnostic.ts';
import { Place } from '../document/place.ts';
import { Report } from '../document/report.ts';
import { normalizeText, readTree } from '../document/yaml.ts';
import { pin } from '../pinning/pin.ts';
import { type ResourceLoader, Resources } from '../pinning/resources.ts';
import { type DefinitionSource, type DocumentLimits, defaultDocumentLimits } from '../source.ts';
import { type Finding, Findings, findingOf } from './finding.ts';
import { respell } from './respelling.ts';
import { migrateStates } from './workflow.ts';

export interface MigrationOptions {
  /** Reads the documents that the definition refers to. Without it, each of those is an `invalid` finding. */
  readonly load?: ResourceLoader;
  readonly limits?: DocumentLimits;
}

export interface Migration {
  /** The definition in DSL 1.0, as YAML. Empty if the source is no definition at all. */
  readonly text: string;
  /** In the order of the source. The text can replace the source if all of them are notes. */
  readonly findings: readonly Finding[];
}

/** Writes a definition of any version in the current DSL 1.0. */
export async function migrate(source: DefinitionSource, options: MigrationOptions = {}): Promise<Migration> {
  const { load, limits = defaultDocumentLimits } = options;
  const findings = new Findings();
  const reading = { limits, hasFunction: (): boolean => true };
  const compiled = await pin(source, load, reading);
  for (const diagnostic of compiled.diagnostics) {
    // The migration itself mends these, or says more about them.
    const isSuperseded =
      /is an older spelling|belongs (?:beside|inside)|is from version 0\.6|is defined only if a foreach|support states of type/;
    if (!isSuperseded.test(diagnostic.message)) findings.add(findingOf(diagnostic));
  }

  const root = read(source, limits);
  if (!root?.tree?.fields) return { text: '', findings: findings.all };
  if (root.at('document').exists || !root.at('states').tree?.items?.length) {
    return { text: root.at('do').exists ? respell(root.tree, root.report) : '', findings: findings.all };
  }
  const resources = new Resources(compiled.source.resources);
  const text = migrateStates(root, root.tree, { ...reading, resources }, source.profile, findings);
  if (compiled.program) {
    const { diagnostics } = await pin({ text }, load, reading);
    for (const { severity, line, message, suggestion } of diagnostics) {
      if (severity === 'error')
        findings.unsupported(root, `Line ${line} of the result is refused: ${message}`, suggestion);
    }
  }
  return { text, findings: findings.all };
}

/** Nothing if the text cannot be read, which the compiler has reported. */
function read({ text, file }: DefinitionSource, limits: DocumentLimits): Place | undefined {
  const report = new Report(normalizeText(text), file);
  try {
    return new Place(report, readTree(report, limits));
  } catch (error) {
    if (error instanceof DocumentError) return undefined;
    throw error;
  }
}
