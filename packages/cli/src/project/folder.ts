import { existsSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { Failure } from '../failure.ts';

/** The `src/main/resources` that a path is in, if any. */
export function mavenResourcesOf(path: string): string | undefined {
  return /^.*[\\/]src[\\/]main[\\/]resources(?=$|[\\/])/s.exec(resolve(path))?.[0];
}

/** The resources folder of the SonataFlow project that a file or a folder belongs to, or is. */
export function resourcesOf(path: string): string | undefined {
  if (!existsSync(path)) return undefined;
  const folder = resolve(statSync(path).isDirectory() ? path : dirname(path));
  const below = join(folder, 'src', 'main', 'resources');
  if (statSync(path).isDirectory() && existsSync(below)) return below;
  return mavenResourcesOf(folder) ?? (existsSync(join(folder, 'application.properties')) ? folder : undefined);
}

/** The settings, with `resources` found from the paths unless it was given. */
export function inProject<Settings extends { resources?: string }>(
  config: Settings,
  paths: readonly string[],
): Settings {
  if (config.resources !== undefined) return config;
  const found = [...new Set(paths.flatMap((path) => resourcesOf(path) ?? []))];
  if (found.length <= 1) return { ...config, resources: found[0] };
  const remedy = 'Name the one whose properties apply with --resources';
  throw new Failure('invalid', `The definitions are from several projects: ${found.join(', ')}. ${remedy}`);
}
