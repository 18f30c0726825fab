import { Place } from '../document/place.ts';
import { Report } from '../document/report.ts';
import type { PinnedDocument } from '../pinning/references.ts';
import { didYouMean } from '../suggestion.ts';
import type { Context } from './context.ts';
import { constantUri, pinReference } from './endpoint.ts';

const catalogued = /^(?<name>[\w-][\w.-]*):(?<version>[\w-][\w.+-]*)@(?<catalog>.+)$/;
const located = /^(?:https?|file|classpath):|\.(?:ya?ml|json)$/i;

/** Whether a `call` names a function that is defined in another document. */
export function isExternalFunction(name: string): boolean {
  return located.test(name) || name.includes('@');
}

/** Whether a function's document is at hand already. It asks for none, and reports nothing. */
export function isPinnedFunction({ tree }: Place, context: Context): boolean {
  const { missing } = context.resources;
  const wanted = new Set(missing);
  const pinned = pinFunction(new Place(new Report(''), tree), context);
  for (const uri of missing) if (!wanted.has(uri)) missing.delete(uri);
  return pinned !== undefined;
}

/** Pins the definition of a function that is called as `name:version@catalog`, or by its URI. */
export function pinFunction(callee: Place, context: Context): PinnedDocument | undefined {
  const { text = '' } = callee;
  const { name, version, catalog } = catalogued.exec(text)?.groups ?? {};
  if (catalog === undefined) {
    if (located.test(text)) return pinReference(functionUri(text), callee, context);
    return callee.error('reference', `'${text}' does not name a function`, 'Write name:version@catalog, or a URL.');
  }
  const path = `functions/${name}/${version}/function.yaml`;
  const catalogs = context.components.at('catalogs');
  const endpoint = catalogs.at(catalog, 'endpoint');
  if (!endpoint.exists) {
    if (catalog === 'default') return pinReference(path, callee, context);
    const suggestion =
      didYouMean(
        catalog,
        catalogs.fields().map(({ key }) => key),
      ) ?? 'Define it under use.catalogs.';
    return callee.error('reference', `Unknown catalog '${catalog}'`, suggestion);
  }
  const root = constantUri(endpoint, context)?.replace(/\/+$/, '');
  if (root === undefined) return undefined;
  const repository = /^https:\/\/gitlab\.com\//.test(root) && !root.includes('/-/') ? `${root}/-/raw/main` : root;
  return pinReference(rawUri(`${repository}/${path}`), callee, context, endpoint.at('authentication'));
}

/** A URI that names no file names a folder with a `function.yaml`, perhaps followed by `@version`. */
function functionUri(uri: string): string {
  if (/\.(?:ya?ml|json)(?:[?#]|$)/i.test(uri)) return rawUri(uri);
  const [, folder = uri, version] = /^(.*\/[^/@]+)@([\w.+-]+)$/.exec(uri) ?? [];
  const isTag = folder.startsWith('https://github.com/');
  const parts = [folder.replace(/\/+$/, ''), ...(version === undefined || isTag ? [] : [version]), 'function.yaml'];
  return rawUri(parts.join('/'), isTag ? version : undefined);
}

/** Turns the address of a page of GitHub or GitLab into that of the file itself. */
function rawUri(uri: string, tag?: string): string {
  const github = /^https:\/\/github\.com\/([^/]+\/[^/]+)\/(?:(?:tree|blob|raw)\/([^/]+)\/)?(.*)$/.exec(uri);
  if (!github) return uri.replace(/\/-\/(?:tree|blob)\//, '/-/raw/');
  const [, repository, revision = tag ?? 'main', path] = github;
  const isBranch = revision !== tag && !/^(?:v?\d+\.|[\da-f]{40}$|refs$)/.test(revision);
  return `https://raw.githubusercontent.com/${repository}/${isBranch ? 'refs/heads/' : ''}${revision}/${path}`;
}
