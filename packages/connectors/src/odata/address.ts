import { didYouMean } from '#dsl';
import { isObject, type Json, type JsonObject } from '#expressions';
import { failure } from '../failure.ts';

export interface Query {
  /** The service's root. */
  readonly uri: string;
  readonly entitySet: string;
  readonly key?: Json;
  readonly queryOptions?: JsonObject | null;
}

const systemOptions =
  'apply compute count expand filter format index inlinecount orderby schemaversion search select skip skiptoken top'.split(
    ' ',
  );

const guid = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** The URL of an entity set, or of one entity in it, with its query options. */
export function addressOf({ uri, entitySet, key = null, queryOptions }: Query): string {
  const [root = '', ...ownQuery] = uri.split('?');
  const options = Object.entries(queryOptions ?? {}).flatMap(([name, value]) =>
    value === null ? [] : `$${optionName(name)}=${encodeURIComponent(optionText(name, value))}`,
  );
  const query = [ownQuery.join('?'), ...options].filter(Boolean).join('&');
  const path = `${root.replace(/\/$/, '')}/${encodeURIComponent(entitySet)}`;
  return `${path}${key === null ? '' : `(${keyPredicate(key)})`}${query && `?${query}`}`;
}

function keyPredicate(key: Json): string {
  if (!isObject(key)) return keyValue(key);
  const parts = Object.entries(key).map(([name, value]) => `${encodeURIComponent(name)}=${keyValue(value)}`);
  return parts.join(',');
}

function keyValue(value: Json): string {
  if (typeof value === 'object') {
    throw failure('validation', 'An OData key is a string, a number or a boolean, or an object of those');
  }
  const isText = typeof value === 'string' && !guid.test(value);
  return encodeURIComponent(isText ? `'${value.replaceAll("'", "''")}'` : value);
}

/** The specification spells some both as `orderBy` and as `orderby`. */
function optionName(given: string): string {
  const name = given.replace(/^\$/, '').toLowerCase();
  if (systemOptions.includes(name)) return name;
  const advice = didYouMean(name, systemOptions) ?? `Use one of ${systemOptions.join(', ')}.`;
  throw failure('validation', `'${given}' is not an OData query option. ${advice}`);
}

function optionText(name: string, value: Json): string {
  if (Array.isArray(value)) return value.map((item) => optionText(name, item)).join(',');
  if (typeof value !== 'object') return String(value);
  throw failure('validation', `The OData query option '${name}' must be a string, a number, a boolean or a list`);
}
