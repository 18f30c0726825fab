import {
  type Compilation,
  type CompileOptions,
  type DefinitionSource,
  type Diagnostic,
  DocumentError,
  formatDiagnostic,
  type Program,
} from '#dsl';
import type { Config } from '../config/model.ts';
import { Failure } from '../failure.ts';
import { pinOwn } from '../outside.ts';
import { workflowName } from '../wording.ts';
import { readText } from './text.ts';

export interface Definition {
  /** With the documents that it refers to. */
  readonly source: DefinitionSource & { readonly file: string };
  readonly program: Program;
  readonly warnings: readonly Diagnostic[];
}

type HasFunction = CompileOptions['hasFunction'];

export async function compileFile(
  file: string,
  config: Config,
  hasFunction?: HasFunction,
): Promise<Compilation & Pick<Definition, 'source'>> {
  try {
    const { source, ...compilation } = await pinOwn({ text: readText(file), file }, config, hasFunction);
    return { ...compilation, source: { ...source, file } };
  } catch (error) {
    if (!(error instanceof DocumentError)) throw error;
    return { source: { text: '', file }, diagnostics: error.diagnostics };
  }
}

/** Compiles files that are to be deployed together. Fails with the problems of all, if any has an error. */
export async function loadDefinitions(
  files: readonly string[],
  config: Config,
  hasFunction?: HasFunction,
): Promise<Definition[]> {
  const definitions = new Map<string, Definition>();
  const problems: string[] = [];
  for (const file of files) {
    const { source, program, diagnostics } = await compileFile(file, config, hasFunction);
    if (!program) {
      problems.push(...diagnostics.map(formatDiagnostic));
      continue;
    }
    const name = workflowName(program.workflow);
    const rival = definitions.get(name);
    if (!rival) definitions.set(name, { source, program, warnings: diagnostics });
    else if (rival.program.digest !== program.digest) {
      problems.push(`${file} and ${rival.source.file} both define ${name}. Give one of them another name or version`);
    }
  }
  if (problems.length > 0) throw new Failure('invalid', problems.join('\n'));
  return [...definitions.values()];
}
