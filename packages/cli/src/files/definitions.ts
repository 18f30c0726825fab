import {
  type Compilation,
  type CompileOptions,
  compile,
  type DefinitionSource,
  type Diagnostic,
  DocumentError,
  formatDiagnostic,
  type Program,
} from '#dsl';
import { Failure } from '../failure.ts';
import { workflowName } from '../wording.ts';
import { readText } from './text.ts';

export interface Definition {
  readonly source: Required<Pick<DefinitionSource, 'text' | 'file'>>;
  readonly program: Program;
  readonly warnings: readonly Diagnostic[];
}

export function compileFile(file: string, options: CompileOptions): Compilation & Pick<Definition, 'source'> {
  try {
    const source = { text: readText(file), file };
    return { source, ...compile(source, options) };
  } catch (error) {
    if (!(error instanceof DocumentError)) throw error;
    return { source: { text: '', file }, diagnostics: error.diagnostics };
  }
}

/** Compiles files that are to be deployed together. Fails with the problems of all, if any has an error. */
export function loadDefinitions(files: readonly string[], options: CompileOptions): Definition[] {
  const definitions = new Map<string, Definition>();
  const problems: string[] = [];
  for (const file of files) {
    const { source, program, diagnostics } = compileFile(file, options);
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
