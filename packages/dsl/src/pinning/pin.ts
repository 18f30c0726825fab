import { setField } from '#expressions';
import { compileWith } from '../compile.ts';
import type { Compilation, CompileOptions, DefinitionSource } from '../source.ts';
import { type ResourceLoader, Resources } from './resources.ts';

const maxResources = 200;

/**
 * Compiles a definition, fetching whatever it refers to. The source that comes back holds those documents, so an
 * instance's logic cannot change under it.
 */
export async function pin(
  source: DefinitionSource,
  load: ResourceLoader | undefined,
  options: CompileOptions = {},
): Promise<Compilation & { source: DefinitionSource }> {
  const texts = { ...source.resources };
  const failures = new Map<string, string>();
  for (let asked = 0; ; ) {
    const resources = new Resources(texts, failures);
    const compilation = compileWith(source, { ...options, resources });
    if (!load || resources.missing.size === 0) {
      const pinned = Object.keys(resources.used).length > 0 ? resources.used : undefined;
      return { ...compilation, source: { ...source, resources: pinned } };
    }
    const fetches = Array.from(resources.missing, async (uri) => {
      try {
        if (++asked > maxResources) throw new Error(`a definition may refer to ${maxResources} documents at most`);
        setField(texts, uri, await load(uri));
      } catch (error) {
        failures.set(uri, error instanceof Error ? error.message : String(error));
      }
    });
    await Promise.all(fetches);
  }
}
