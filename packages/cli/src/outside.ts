import { dirname } from 'node:path';
import { createLoader, type LoaderOptions, readSecrets, type SecretSource } from '#connectors';
import { type CompileOptions, type DefinitionSource, pin, type ResourceLoader } from '#dsl';
import { defaultSettings, type Settings } from '#runtime';
import type { Config } from './config/model.ts';
import { resourcesOf } from './project/folder.ts';
import { readProperties } from './project/properties.ts';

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
    secret: secretsOf(config),
  };
}

/** A project's properties are read like secrets, and give way to them. */
function secretsOf({ secrets: path, resources }: Config): SecretSource {
  const secret = readSecrets({ path, env: process.env });
  if (resources === undefined) return secret;
  const properties = readProperties(resources, process.env);
  return (name) => secret(name) ?? properties.get(name);
}

/** Compiles a definition of the user's own. If it came from a file, it may refer to those in its folder or project. */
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
  if (file === undefined) return createLoader(outsideOf(config));
  return createLoader({ ...outsideOf(config), folder: dirname(file), root: config.resources ?? resourcesOf(file) });
}
