import { dirname } from 'node:path';
import { createLoader, type LoaderOptions, readSecrets } from '#connectors';
import { type CompileOptions, type DefinitionSource, pin, type ResourceLoader } from '#dsl';
import { defaultSettings, type Settings } from '#runtime';
import type { Config } from './config/model.ts';

export function limitsOf(config: Config): Settings['limits'] {
  const given = Object.entries(config.limits ?? {}).filter(([, value]) => value !== undefined);
  return { ...defaultSettings.limits, ...Object.fromEntries(given) };
}

/** How calls and definitions reach what is outside the engine. Throws a `Refusal` if the secrets cannot be read. */
export function outsideOf(config: Config): LoaderOptions & Required<Pick<LoaderOptions, 'limits' | 'secret'>> {
  return {
    limits: limitsOf(config),
    rewrites: Object.entries(config.rewrite ?? {}).map(([from, to]) => ({ from, to })),
    allowHosts: config.allowHosts,
    allowLinkLocal: config.allowLinkLocal,
    callTimeoutMs: config.callTimeout,
    secret: readSecrets({ path: config.secrets, env: process.env }),
  };
}

/** Compiles a definition of the user's own. If it came from a file, it may refer to those in that file's folder. */
export function pinOwn(
  source: DefinitionSource,
  config: Config,
  hasFunction?: CompileOptions['hasFunction'],
): ReturnType<typeof pin> {
  return pin({ ...source, profile: config.profile }, loaderOf(source, config), {
    limits: limitsOf(config),
    hasFunction,
  });
}

export function loaderOf({ file }: DefinitionSource, config: Config): ResourceLoader {
  return createLoader({ ...outsideOf(config), folder: file === undefined ? undefined : dirname(file) });
}
