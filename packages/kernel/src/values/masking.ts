import { isObject, type Json, type JsonObject, setField } from '#expressions';

/** Masking anything shorter would mangle ordinary data, and give the secret away by doing so. */
const shortestMasked = 4;

/** The texts in a secret's value. */
export function secretTexts(value: Json): string[] {
  if (typeof value === 'object') return value === null ? [] : Object.values(value).flatMap(secretTexts);
  return typeof value === 'boolean' || String(value).length < shortestMasked ? [] : [String(value)];
}

export function maskText(text: string, secrets: readonly string[]): string {
  const longestFirst = secrets.toSorted((a, b) => b.length - a.length);
  return longestFirst.reduce((masked, secret) => masked.replaceAll(secret, '***'), text);
}

export function mask(value: Json, secrets: readonly string[]): Json {
  if (typeof value === 'string') return maskText(value, secrets);
  if (typeof value === 'number') return secrets.includes(String(value)) ? '***' : value;
  if (Array.isArray(value)) return value.map((item) => mask(item, secrets));
  if (!isObject(value)) return value;
  const masked: JsonObject = {};
  for (const [key, field] of Object.entries(value)) setField(masked, maskText(key, secrets), mask(field, secrets));
  return masked;
}
