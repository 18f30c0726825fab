import { isObject, type Json, setField } from '#expressions';
import { InvalidValue, scalarText, wrongType } from '../invalid-value.ts';

/** What HTTP allows as the name of a header or a method. */
export const token = /^[\w!#$%&'*+.^`|~-]+$/;

/** A header whose value is null is left out. */
export function toHeaders(value: Json): Record<string, string> {
  const headers: Record<string, string> = {};
  if (value === null) return headers;
  if (!isObject(value)) throw wrongType('The headers', 'an object', value);
  for (const [name, field] of Object.entries(value)) {
    if (!token.test(name)) throw new InvalidValue(`'${name}' is not a header name`, 'Use letters, digits and hyphens.');
    if (field === null) continue;
    const content = scalarText(`The header '${name}'`, field).trim();
    if (/[\r\n\0]/.test(content))
      throw new InvalidValue(`The header '${name}' holds a line break`, 'Keep it to one line.');
    setField(headers, name, content);
  }
  return headers;
}
