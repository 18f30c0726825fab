import { readFile, realpath, stat } from 'node:fs/promises';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import { unescape as percentDecode } from 'node:querystring';
import {
  type Authentication,
  type DocumentLimits,
  decodeText,
  defaultDocumentLimits,
  type PinnedPolicy,
  type ResourceLoader,
  splitPolicy,
  toAuthentication,
} from '#dsl';
import type { Json } from '#expressions';
import { secretTexts } from '#kernel';
import { maskError, maskedTexts } from './masking.ts';
import { type ConnectorOptions, withDefaults } from './options.ts';
import type { SecretSource } from './secrets.ts';

export interface LoaderOptions
  extends Partial<Pick<ConnectorOptions, 'limits' | 'rewrites' | 'allowHosts' | 'allowLinkLocal' | 'callTimeoutMs'>> {
  /** The definition's folder. Without one, no file is read. */
  readonly folder?: string;
  /** A wider folder that references may reach, and in which `classpath:` starts. */
  readonly root?: string;
  /** For catalogs and documents whose authentication names a secret. */
  readonly secret?: SecretSource;
}

/** Reads the documents that a definition refers to, when it is deployed. */
export function createLoader(options: LoaderOptions = {}): ResourceLoader {
  const limits = options.limits ?? defaultDocumentLimits;
  return async (reference) => {
    const { uri, policy } = splitPolicy(reference);
    return /^https?:/i.test(uri) ? loadRemote(uri, policy, { ...options, limits }) : loadFile(uri, options, limits);
  };
}

async function loadRemote(
  uri: string,
  policy: PinnedPolicy | undefined,
  options: LoaderOptions & ConnectorOptions,
): Promise<string> {
  const [{ HttpCaller }, { fetchDocument }] = await Promise.all([import('./http/caller.ts'), import('./documents.ts')]);
  const settings = policy && settingsOf(policy, options.secret);
  const authentication: Authentication | undefined = policy && toAuthentication(policy.scheme, settings ?? null);
  const cause = { secrets: policy && 'secret' in policy ? secretTexts(settings ?? null) : [] };
  const http = new HttpCaller(withDefaults(options));
  try {
    return await fetchDocument(http, { uri, authentication }, cause, options);
  } catch (error) {
    throw maskError(error, maskedTexts(cause));
  } finally {
    await http.close();
  }
}

function settingsOf(policy: PinnedPolicy, secret: SecretSource | undefined): Json {
  if ('settings' in policy) return policy.settings;
  const settings = secret?.(policy.secret);
  if (settings === undefined) throw new Error(`the secret '${policy.secret}' is not available`);
  return settings;
}

function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** Says the same of a file outside the folders whether or not it exists. */
async function loadFile(uri: string, { folder, root }: LoaderOptions, limits: DocumentLimits): Promise<string> {
  const [, scheme, written = ''] = /^(?:([a-z][\w+.-]*):(?:\/\/)?)?(.*)$/is.exec(uri) ?? [];
  if (scheme !== undefined && !/^(?:file|classpath)$/i.test(scheme))
    throw new Error(`'${scheme}:' is not a scheme that can be read`);
  if (folder === undefined) throw new Error('a definition that was not read from a file cannot refer to one');

  const onClasspath = scheme?.toLowerCase() === 'classpath';
  const path = percentDecode(onClasspath ? written.replace(/^\/+/, '') : written);
  const folders = root === undefined ? [folder] : onClasspath ? [root, folder] : [folder, root];
  const real = await Promise.all(folders.map((one) => realpath(one)));
  const outside = new Error("it is outside the definition's folder");
  const candidates = folders
    .map((one) => resolve(one, path))
    .filter((file) => [...folders, ...real].some((one) => isInside(one, file)));
  if (candidates.length === 0) throw outside;
  for (const candidate of candidates) {
    const file = await realpath(candidate).catch(() => undefined);
    if (file === undefined) continue;
    if (!real.some((one) => isInside(one, file))) throw outside;
    return readBounded(file, limits);
  }
  throw new Error('there is no such file');
}

async function readBounded(file: string, { documentBytes }: DocumentLimits): Promise<string> {
  const found = await stat(file);
  if (!found.isFile()) throw new Error('it is not a file');
  if (found.size > documentBytes)
    throw new Error(`it is larger than the documentBytes limit of ${documentBytes} bytes`);
  return decodeText(await readFile(file));
}
