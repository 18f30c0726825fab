import type { Json, JsonObject } from '#expressions';
import type { Place } from '../../document/place.ts';
import type { Conversion } from '../../formulas/conversion.ts';
import { InvalidValue, scalarText, wrongType } from '../../invalid-value.ts';
import type { Formula } from '../../program/formula.ts';
import type { EmitTask, TaskBase } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { compileTemplate, compileValue } from '../formulas/template.ts';
import { compileUri } from '../formulas/uri.ts';

export function compileEmit(task: Place, base: TaskBase, context: Context): EmitTask {
  const attributes = task.at('emit', 'event', 'with');
  const source = compileUri(attributes.at('source'), context, toSource);
  const type = compileValue(attributes.at('type'), context, (value) => requiredText('type', value));
  const data = attributes.at('data').ifPresent((data) => compileTemplate(data, context));
  const optional = attributes
    .fields()
    .filter(({ key }) => key !== 'source' && key !== 'type' && key !== 'data')
    .map((attribute) => ({ name: attribute.key, formula: compileAttribute(attribute, context) }));
  if (data && attributes.at('data_base64').exists) {
    attributes.at('data_base64').error('structure', "An event cannot have both 'data' and 'data_base64'", 'Keep one.');
  }

  return {
    ...base,
    kind: 'emit',
    event(input, scope) {
      const event: JsonObject & { source: string; type: string } = {
        source: source(input, scope),
        type: type(input, scope),
      };
      for (const { name, formula } of optional) {
        const value = formula(input, scope);
        if (value !== null) event[name] = value;
      }
      if (data) event.data = data(input, scope);
      return event;
    },
  };
}

const standardAttributes = new Map<string, Conversion<Json>>([
  ...['id', 'subject', 'datacontenttype', 'dataschema'].map(
    (name) => [name, (value: Json): string => requiredText(name, value)] as const,
  ),
  ['time', toTime],
  ['specversion', toSpecVersion],
  ['data_base64', toBase64],
]);

/** An attribute whose value is null is left out. */
function compileAttribute(place: Place, context: Context): Formula {
  const { key } = place;
  const convert = standardAttributes.get(key) ?? ((value: Json): Json => toExtension(key, value));
  if (!standardAttributes.has(key) && !/^[a-z0-9]+$/.test(key)) {
    const message = `'${key}' cannot name an event attribute: CloudEvents allows only lower-case letters and digits`;
    const name = key.toLowerCase().replace(/[^a-z0-9]/g, '');
    place.error('structure', message, name ? `Name it '${name}', or put it in 'data'.` : "Put it in 'data'.", 'key');
  }
  return compileValue(place, context, (value) => (value === null ? null : convert(value)));
}

function requiredText(name: string, value: Json): string {
  const text = typeof value === 'string' ? value : scalarText(`The event's '${name}'`, value);
  if (text === '') throw new InvalidValue(`The event's '${name}' is empty`);
  return text;
}

function toSource(value: Json): string {
  const source = requiredText('source', value);
  if (!/\s/.test(source)) return source;
  throw new InvalidValue("The event's 'source' is not a URI reference", 'Write one with no spaces, such as /orders.');
}

const timestamp = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)$/i;
const secondsToYear10000 = 253_402_300_800;

function toTime(value: Json): string {
  if (typeof value === 'string' && timestamp.test(value) && !Number.isNaN(Date.parse(value))) return value;
  if (typeof value === 'number' && value >= 0 && value < secondsToYear10000) {
    return new Date(Math.round(value * 1000)).toISOString();
  }
  const suggestion = 'Give one like 2030-01-31T12:00:00Z, or the seconds (not milliseconds) since 1970.';
  throw new InvalidValue("The event's 'time' is not a timestamp", suggestion);
}

function toSpecVersion(value: Json): string {
  if (value === '1.0' || value === 1) return '1.0';
  throw new InvalidValue("The event's 'specversion' must be 1.0", 'Leave it out.');
}

function toBase64(value: Json): string {
  if (typeof value === 'string' && /^[A-Za-z0-9+/]*={0,2}$/.test(value)) return value;
  throw new InvalidValue("The event's 'data_base64' is not base64 text", "Encode it with @base64, or use 'data'.");
}

/** The only numbers that CloudEvents has are 32-bit integers, so any other goes as text. */
function toExtension(name: string, value: Json): Json {
  if (typeof value !== 'object') return typeof value === 'number' && value !== (value | 0) ? String(value) : value;
  const { fault } = wrongType(`The event's '${name}'`, 'a string, a number or a boolean', value);
  throw new InvalidValue(fault, "Put structured values in 'data'.");
}
