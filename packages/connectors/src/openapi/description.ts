import { DocumentError, type DocumentLimits, fieldAt, parseData, resolveReference } from '#dsl';
import { isObject, type Json, type JsonObject } from '#expressions';
import { nameOf } from '../documents.ts';
import { failure } from '../failure.ts';
import { pathIn } from '../pointer.ts';

/** A part of an OpenAPI description, and the document against which its references resolve. */
export interface Part {
  readonly fields: JsonObject;
  readonly uri: string;
}

const mostHops = 50;

/** An OpenAPI document, and those that it refers to. Each is read when it is first needed. */
export class Description {
  readonly uri: string;
  readonly #limits: DocumentLimits;
  readonly #read: (uri: string) => Promise<string>;
  readonly #documents = new Map<string, Promise<Json>>();

  constructor(uri: string, limits: DocumentLimits, read: (uri: string) => Promise<string>) {
    this.uri = uri;
    this.#limits = limits;
    this.#read = read;
  }

  async root(): Promise<Part> {
    const fields = await this.#document(this.uri);
    if (isObject(fields) && isObject(fields.paths)) return { fields, uri: this.uri };
    this.#documents.delete(this.uri);
    throw failure('configuration', `${nameOf(this.uri)} is not an OpenAPI document: it has no 'paths'`);
  }

  /** Follows `$ref`s from a value that stands in `within`. What is not a mapping reads as an empty one. */
  async follow(value: Json | undefined, within: Pick<Part, 'uri'>): Promise<Part> {
    let part: Part = { fields: isObject(value) ? value : {}, uri: within.uri };
    for (let hops = 0; typeof part.fields.$ref === 'string'; hops++) {
      const { $ref, ...siblings } = part.fields;
      const reference = String($ref);
      const uri = reference.startsWith('#') ? part.uri : resolveReference(reference, part.uri);
      const target =
        uri === undefined || hops === mostHops ? undefined : fieldAt(await this.#document(uri), ...pathIn(reference));
      if (uri === undefined || !isObject(target)) {
        throw failure('configuration', `The $ref '${reference}' in ${nameOf(part.uri)} leads to no definition`);
      }
      part = { fields: { ...target, ...siblings }, uri };
    }
    return part;
  }

  #document(uri: string): Promise<Json> {
    const known = this.#documents.get(uri);
    if (known) return known;
    const coming = this.#read(uri).then((text) => parseData(text, { file: nameOf(uri), limits: this.#limits }));
    const document = coming.catch((error) => {
      this.#documents.delete(uri);
      if (!(error instanceof DocumentError)) throw error;
      throw failure('configuration', `The OpenAPI document cannot be read: ${error.message.split('\n')[0]}`);
    });
    this.#documents.set(uri, document);
    return document;
  }
}

export const mappingOf = (value: Json | undefined): JsonObject => (isObject(value) ? value : {});
export const listOf = (value: Json | undefined): Json[] => (Array.isArray(value) ? value : []);
export const textOf = (value: Json | undefined): string | undefined => (typeof value === 'string' ? value : undefined);
