import { readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parseEnv } from 'node:util';
import { DocumentError, parseData } from '#dsl';
import { getField, isObject, type Json, type JsonObject } from '#expressions';
import { Refusal } from '#runtime';

export type SecretSource = (name: string) => Json | undefined;

export interface SecretOptions {
  /** A JSON, YAML or .env file, or a folder with a file or a subfolder for each secret. */
  readonly path?: string;
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** Only variables that begin with this are secrets. By default `MILLRACE_SECRET_`. */
  readonly prefix?: string;
}

/** Variables come before the path. Throws a `Refusal` if the path cannot be read. */
export function readSecrets({ path, env = {}, prefix = 'MILLRACE_SECRET_' }: SecretOptions = {}): SecretSource {
  const stored = path === undefined ? undefined : openPath(path, prefix);
  return (name) => variable(env, prefix, name) ?? stored?.(name) ?? undefined;
}

function openPath(path: string, prefix: string): SecretSource {
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found) throw new Refusal('invalid', `The secrets cannot be read: there is nothing at ${path}`);
  if (found.isDirectory()) return (name) => fromFolder(path, name);
  if (/^\.env\b|\.env$/.test(basename(path))) {
    const variables = watched(path, (text): Record<string, string | undefined> => ({ ...parseEnv(text) }));
    return (name) => variable(variables(), '', name) ?? variable(variables(), prefix, name);
  }
  const secrets = watched(path, (text) => parseMapping(text, path));
  return (name) => getField(secrets(), name);
}

/** `petStore` and `pet-store` are also found as `PET_STORE`, and the first as `PETSTORE`. */
function variable(env: NonNullable<SecretOptions['env']>, prefix: string, name: string): Json | undefined {
  const words = name.replace(/([a-z\d])([A-Z])/g, '$1_$2');
  const spellings = [name, ...[words, name].map((text) => text.replace(/\W/g, '_').toUpperCase())];
  const text = spellings.map((spelling) => getField(env, prefix + spelling)).find((value) => value !== undefined);
  return text === undefined ? undefined : secretOf(text);
}

/** A JSON object is parsed. Anything else is text, so that a password of digits stays as it is. */
function secretOf(text: string): Json {
  try {
    return /^\s*\{/.test(text) ? JSON.parse(text) : text;
  } catch {
    return text;
  }
}

/** The parser's own message may quote the text, so only its position is passed on. */
function parseMapping(text: string, file: string): JsonObject {
  let place = '';
  try {
    const value = parseData(text) ?? {};
    if (isObject(value)) return value;
  } catch (error) {
    if (!(error instanceof DocumentError)) throw error;
    place = ` (see line ${error.diagnostics[0]?.line})`;
  }
  throw new Refusal('invalid', `The secrets in ${file} are not a JSON or YAML mapping${place}`);
}

/** Parses a file now, and again whenever it has changed. While it is being replaced, the last good content stays. */
function watched<Content>(file: string, parse: (text: string) => Content): () => Content {
  const versionOf = (): string => {
    const found = statSync(file, { throwIfNoEntry: false });
    return found?.isFile() ? `${found.ino} ${found.ctimeMs} ${found.size}` : '';
  };
  let version = versionOf();
  let content = parse(readFileSync(file, 'utf8'));
  return () => {
    const current = versionOf();
    if (current === version || current === '') return content;
    try {
      content = parse(readFileSync(file, 'utf8'));
      version = current;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
    return content;
  };
}

/** Names that begin with a dot are left out: Kubernetes keeps its own links under such names. */
function fromFolder(folder: string, name: string): Json | undefined {
  if (!/^[^./\\\0][^/\\\0]{0,240}$/.test(name)) return undefined;
  const path = join(folder, name);
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    const fields = readdirSync(path).filter((field) => !field.startsWith('.'));
    return Object.fromEntries(fields.map((field) => [field, textAt(join(path, field)) ?? null]));
  }
  const text = textAt(path);
  if (text !== undefined) return secretOf(text);
  for (const file of ['json', 'yaml', 'yml'].map((extension) => `${path}.${extension}`)) {
    const document = textAt(file);
    if (document !== undefined) return parseMapping(document, basename(file));
  }
  return undefined;
}

/** Without the line break that an editor or `echo` adds. */
function textAt(file: string): string | undefined {
  return statSync(file, { throwIfNoEntry: false })?.isFile()
    ? readFileSync(file, 'utf8').replace(/\r?\n$/, '')
    : undefined;
}
