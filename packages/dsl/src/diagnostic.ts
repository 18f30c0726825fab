export interface Diagnostic {
  readonly severity: 'error' | 'warning';
  /** `unsupported` marks a valid use of a feature that Millrace does not run. */
  readonly code: 'syntax' | 'structure' | 'reference' | 'expression' | 'limit' | 'unsupported' | 'dubious';
  readonly message: string;
  readonly suggestion?: string;
  readonly file?: string;
  readonly pointer: string;
  readonly line: number;
  readonly column: number;
}

export function formatDiagnostic({ file, line, column, severity, message, suggestion }: Diagnostic): string {
  const place = `${file ?? '<definition>'}:${line}:${column}`;
  return `${place}: ${severity}: ${message}${suggestion ? `\n  ${suggestion}` : ''}`;
}

/** Text that cannot be read as data. The message has a line for each diagnostic. */
export class DocumentError extends Error {
  override readonly name = 'DocumentError';
  readonly diagnostics: readonly Diagnostic[];

  constructor(diagnostics: readonly Diagnostic[]) {
    super(diagnostics.map(describe).join('\n'));
    this.diagnostics = diagnostics;
  }
}

function describe({ file, line, column, message, suggestion }: Diagnostic): string {
  const place = file === undefined ? `line ${line}, column ${column}` : `${file}:${line}:${column}`;
  return `${place}: ${message}${suggestion ? `. ${suggestion}` : ''}`;
}
