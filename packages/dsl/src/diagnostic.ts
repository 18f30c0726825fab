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
