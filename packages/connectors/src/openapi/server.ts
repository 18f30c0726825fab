import { getField, type Json, type JsonObject } from '#expressions';
import { nameOf } from '../documents.ts';
import { failure } from '../failure.ts';
import { listOf, mappingOf, type Part, textOf } from './description.ts';

export interface Server {
  /** Perhaps relative to `document`, and perhaps with `{variables}`. */
  readonly url: string;
  readonly variables: JsonObject;
  readonly document: string;
}

/** The first server of the first of `owners` that has any. */
export function readServer(owners: readonly Part[], root: Part): Server {
  const [first] = owners.flatMap(({ fields }) => listOf(fields.servers));
  const { url, variables } = mappingOf(first);
  return { url: textOf(url) ?? swaggerUrl(owners, root), variables: mappingOf(variables), document: root.uri };
}

/** OpenAPI 2.0 has the URL in three fields, which default to the document's own. */
function swaggerUrl(owners: readonly Part[], { fields, uri }: Part): string {
  const own = /^https?:/i.test(uri) ? new URL(uri) : undefined;
  const schemes = owners.map((owner) => listOf(owner.fields.schemes)).find(({ length }) => length > 0);
  const scheme = schemes ? (schemes.includes('https') ? 'https:' : 'http:') : (own?.protocol ?? 'https:');
  const host = textOf(fields.host) ?? own?.host;
  return `${host === undefined ? '' : `${scheme}//${host}`}${textOf(fields.basePath) ?? '/'}`;
}

/** `take` gives the argument that overrides a variable's default, if there is one. */
export function baseUrl({ url, variables, document }: Server, take: (name: string) => Json | undefined): string {
  const expanded = url.replace(/\{([^{}]+)\}/g, (_, name: string) => {
    const variable = mappingOf(getField(variables, name));
    const given = take(name) ?? undefined;
    if (given === undefined) return String(variable.default ?? '');
    const options = listOf(variable.enum).map(String);
    const text = String(given);
    if (options.length > 0 ? options.includes(text) : /^[\w-]+(?:\.[\w-]+)*$/.test(text)) return text;
    const allowed = options.length > 0 ? `one of ${options.join(', ')}` : 'letters, digits, hyphens and inner dots';
    throw failure('validation', `The server variable '${name}' must be ${allowed}`);
  });
  if (/^https?:\/\//i.test(expanded)) return expanded;
  if (/^https?:/i.test(document) && URL.canParse(expanded, document)) return new URL(expanded, document).href;
  throw failure('configuration', `${nameOf(document)} names no server with an absolute URL`);
}
