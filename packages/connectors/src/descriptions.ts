import * as z from 'zod';
import { type ExternalDocument, parseData } from '#dsl';
import type { Json } from '#expressions';
import { messageOf } from '#runtime';
import { fetchDocument, nameOf } from './documents.ts';
import { failure } from './failure.ts';
import type { HttpCaller } from './http/caller.ts';
import type { Cause } from './http/request.ts';
import type { ProtocolOptions } from './options.ts';
import { Recent } from './recent.ts';

const freshForMs = 5 * 60_000;

/** What services say about themselves, kept for five minutes. While it cannot be had again, the old one serves. */
export class Descriptions<Description> {
  readonly #known = new Recent<{ description: Promise<Description>; until: number }>(100);

  get(name: string, fetch: () => Promise<Description>): Promise<Description> {
    const known = this.#known.get(name);
    if (known && Date.now() < known.until) return known.description;
    const description = known ? fetch().catch(() => known.description) : fetch();
    this.#known.set(name, { description, until: Date.now() + freshForMs });
    description.catch(() => this.#known.delete(name));
    return description;
  }
}

/** Reads JSON or YAML documents of one kind, such as `agent card`. A pinned one is parsed once. */
export function documentReader<Document>(
  kind: string,
  read: (data: Json) => Document,
  http: HttpCaller,
  options: ProtocolOptions,
): (document: ExternalDocument, cause: Cause) => Promise<Document> {
  const pinned = new WeakMap<ExternalDocument, Document>();
  const remote = new Descriptions<Document>();

  function parse(text: string, uri: string): Document {
    const file = nameOf(uri);
    try {
      return read(parseData(text, { file, limits: options.limits }));
    } catch (error) {
      const cause = error instanceof z.ZodError ? z.prettifyError(error) : messageOf(error);
      throw failure('configuration', `The ${kind} '${file}' is not valid: ${cause}`);
    }
  }

  return async (document, cause) => {
    const { uri, text, authentication } = document;
    if (text === undefined) {
      const fetch = async (): Promise<Document> => parse(await fetchDocument(http, document, cause, options), uri);
      return remote.get(JSON.stringify([uri, authentication]), fetch);
    }
    const parsed = pinned.get(document) ?? parse(text, uri);
    pinned.set(document, parsed);
    return parsed;
  };
}
