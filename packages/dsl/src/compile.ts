import { checkFlow } from './analysis/flow-checks.ts';
import { DocumentError } from './diagnostic.ts';
import { digestOf } from './digest.ts';
import { Place } from './document/place.ts';
import { Report } from './document/report.ts';
import { normalizeText, readTree } from './document/yaml.ts';
import { Resources } from './pinning/resources.ts';
import type { Program } from './program/program.ts';
import {
  type Compilation,
  type CompileOptions,
  type DefinitionSource,
  defaultDocumentLimits,
  type LanguageOptions,
} from './source.ts';
import { compileWorkflow as compileStates } from './v0/workflow.ts';
import { compileWorkflow } from './v1/workflow.ts';

/** Reads, checks and compiles a definition. Whatever is wrong with it comes back as diagnostics, all at once. */
export function compile(source: DefinitionSource, options: CompileOptions = {}): Compilation {
  return compileWith(source, { ...options, resources: new Resources(source.resources) });
}

export function compileWith({ text, file, profile }: DefinitionSource, options: LanguageOptions): Compilation {
  const report = new Report(normalizeText(text), file);
  try {
    const definition = new Place(report, readTree(report, options.limits ?? defaultDocumentLimits));
    const program = withResources(compileLanguage(definition, options, profile), options.resources);
    if (program && !report.failed) checkFlow(program, report);
    return report.failed ? { diagnostics: report.diagnostics } : { program, diagnostics: report.diagnostics };
  } catch (error) {
    if (error instanceof DocumentError) return { diagnostics: error.diagnostics };
    throw error;
  }
}

/** The documents that a definition refers to are part of its content. */
function withResources(program: Program | undefined, { used }: Resources): Program | undefined {
  if (!program || Object.keys(used).length === 0) return program;
  return { ...program, digest: digestOf([program.digest, used]) };
}

export function compileLanguage(
  definition: Place,
  options: LanguageOptions,
  profile: DefinitionSource['profile'],
): Program | undefined {
  if (!definition.tree?.fields) {
    const suggestion = "A workflow is a mapping with the fields 'document' and 'do'.";
    return definition.error('structure', 'This is not a workflow definition', suggestion);
  }
  const hasStates =
    ['specVersion', 'states'].some((key) => definition.at(key).exists) && !definition.at('document').exists;
  return hasStates ? compileStates(definition, options, profile) : compileWorkflow(definition, options);
}
