import type { DefinitionSource } from '../source.ts';
import type { Migration, MigrationOptions } from './migrate.ts';

export type { Finding as MigrationFinding } from './finding.ts';
export type { Migration, MigrationOptions };

/** Writes a definition of any version in the current DSL 1.0. Its code is loaded at the first call. */
export async function migrate(source: DefinitionSource, options?: MigrationOptions): Promise<Migration> {
  return (await import('./migrate.ts')).migrate(source, options);
}
