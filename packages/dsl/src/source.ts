import type { Diagnostic } from './diagnostic.ts';
import type { Resources } from './pinning/resources.ts';
import type { Program } from './program/program.ts';

/** All that a program is compiled from. It is stored as it is, and compiled again by each process that needs it. */
export interface DefinitionSource {
  readonly text: string;
  /** The file's name, for messages. */
  readonly file?: string;
  readonly profile?: 'spec' | 'sonataflow';
  /** The documents that it refers to, by URI, as they were when it was deployed. */
  readonly resources?: Readonly<Record<string, string>>;
}

export interface DocumentLimits {
  readonly documentBytes: number;
  readonly documentDepth: number;
}

export const defaultDocumentLimits: DocumentLimits = { documentBytes: 2 * 1024 * 1024, documentDepth: 200 };

export interface CompileOptions {
  /** Whether the host program supplies this function. By default it supplies none. */
  readonly hasFunction?: (name: string) => boolean;
  readonly limits?: DocumentLimits;
}

/** What the compiler of one language version is given. */
export interface LanguageOptions extends CompileOptions {
  readonly resources: Resources;
}

export interface Compilation {
  /** Absent if any diagnostic is an error. */
  readonly program?: Program;
  readonly diagnostics: readonly Diagnostic[];
}
