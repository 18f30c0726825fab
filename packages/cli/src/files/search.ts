import { existsSync, readdirSync, realpathSync, type Stats, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { DocumentError, decodeText, parseData } from '#dsl';
import { isObject } from '#expressions';
import { Failure } from '../failure.ts';
import { mavenResourcesOf } from '../project/folder.ts';
import { readBytes, unreadable } from './text.ts';

export interface Candidate {
  readonly file: string;
  /** A file that the user named is a definition, whatever it holds. */
  readonly named: boolean;
  /** Changes when the file does. */
  readonly stamp: string;
}

/** The files named, and the YAML and JSON files under the folders named, each once. */
export function findCandidates(paths: readonly string[]): Candidate[] {
  const seen = new Set<string>();

  function visit(path: string, stats: Stats | undefined, named: boolean): Candidate[] {
    if (!stats || !(named || stats.isDirectory() || /\.(?:ya?ml|json)$/i.test(path))) return [];
    const identity = stats.isFIFO() ? path : realpathSync(path);
    if (seen.has(identity)) return [];
    seen.add(identity);
    if (!stats.isDirectory()) return [{ file: path, named, stamp: `${stats.ino} ${stats.size} ${stats.ctimeMs}` }];
    return readdirSync(path)
      .filter((name) => !name.startsWith('.') && name !== 'node_modules')
      .filter((name) => name !== 'target' || !existsSync(join(path, 'pom.xml')))
      .sort()
      .map((name) => join(path, name))
      .flatMap((entry) => visit(entry, statSync(entry, { throwIfNoEntry: false }), false));
  }

  return paths.flatMap((path) => {
    try {
      return visit(path, statSync(path), true);
    } catch (error) {
      throw unreadable(error instanceof Error && 'path' in error ? String(error.path) : path, error);
    }
  });
}

const markers = ['document', 'do', 'states'];
const markerKey = new RegExp(String.raw`(?:^|[{,]\s*)["']?(?:${markers.join('|')})["']?\s*:`, 'm');

const descriptionKey = /(?:^|[{,]\s*)["']?(?:openapi|swagger|asyncapi)["']?\s*:\s*["']?\d/m;

/**
 * False only for what is plainly something else. A broken file with a definition's keys counts, and is reported. Among
 * a SonataFlow project's resources, a 0.x definition is one that is named `*.sw.*`.
 */
export function isDefinition({ file, named }: Candidate): boolean {
  if (named || /\.sw\.[^.]+$/i.test(basename(file))) return true;
  const inProject = mavenResourcesOf(file) !== undefined;
  const bytes = readBytes(file);
  try {
    const value = parseData(decodeText(bytes));
    const has = (key: string): boolean => isObject(value) && Object.hasOwn(value, key);
    return inProject ? has('document') && has('do') : markers.some(has);
  } catch (error) {
    if (!(error instanceof DocumentError)) throw error;
    const text = bytes.toString('latin1').replaceAll('\0', '');
    return (inProject ? /^\s*"?dsl"?\s*:/m : markerKey).test(text) && !descriptionKey.test(text);
  }
}

export function findDefinitions(paths: readonly string[]): string[] {
  return findCandidates(paths)
    .filter(isDefinition)
    .map(({ file }) => file);
}

/** For a command that would otherwise succeed by doing nothing. */
export function requireDefinitions(paths: readonly string[]): string[] {
  const files = findDefinitions(paths);
  if (files.length > 0) return files;
  throw new Failure('invalid', `There is no definition in ${paths.join(', ')}: looked for .yaml, .yml and .json files`);
}
