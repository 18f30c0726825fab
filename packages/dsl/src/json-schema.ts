import { createRequire } from 'node:module';
import type { AnySchemaObject, ErrorObject, Options } from 'ajv';
import type Core from 'ajv/dist/core.js';
import { defaultExpressionLimits, isObject, type Json, type JsonObject, watched } from '#expressions';
import type { Place } from './document/place.ts';
import type { Check } from './program/formula.ts';

/** Ajv is loaded with the first schema, since most definitions have none. */
const require = createRequire(import.meta.url);

type Ajv = Core.default;

/** In the order in which they are tried on a schema that names none. */
const drafts = [
  { name: /2020-12/, module: 'ajv/dist/2020.js' },
  { name: /2019-09/, module: 'ajv/dist/2019.js' },
  { name: /^(?:.*draft-?)?0?[67]\b/, module: 'ajv' },
  { name: /^(?:.*draft-?)?0?[45]\b/, module: 'ajv-draft-04' },
];

const mostErrors = 5;

/** Without these, a check takes time in proportion to the value, and needs no watchdog. */
const costlyKeyword = /"(?:pattern|patternProperties|format|uniqueItems|\$ref|\$dynamicRef|\$recursiveRef)":/;

/** These only judge schemas. Each schema is compiled by an instance of its own, so that `$id`s cannot collide. */
const judges = new Map<string, Ajv>();

/** How a schema reaches the documents that its `$ref`s name. */
export interface SchemaReferences {
  /** Where the schema itself is, unless it is inline. */
  readonly uri?: string;
  /** Gives nothing for a document that cannot be had, and reports why. */
  read(uri: string): Json | undefined;
}

/** Compiles a JSON Schema, or reports why it cannot. `version` applies if it has no `$schema`. */
export function compileJsonSchema(place: Place, version?: string, references?: SchemaReferences): Check | undefined {
  if (typeof place.value === 'boolean') return place.value ? undefined : () => 'the schema allows no value';
  if (!isObject(place.value)) return undefined;
  const { $schema = version, $async: _, ...schema } = place.value;
  const candidates = drafts.filter(({ name }) => $schema === undefined || name.test(String($schema)));
  const [preferred] = candidates;
  if (!preferred) {
    return place.at('$schema').unsupported(`the JSON Schema dialect '${$schema}'`, 'Use a draft from 4 to 2020-12.');
  }
  const draft = candidates.find(({ module }) => judge(module).validateSchema(schema));
  if (draft) return compileValid(place, schema, draft.module, references);
  for (const error of judge(preferred.module).errors ?? []) reportInvalid(place, error);
  return undefined;
}

function compileValid(
  place: Place,
  schema: JsonObject & AnySchemaObject,
  module: string,
  references?: SchemaReferences,
): Check | undefined {
  const ajv = create(module, { meta: false, validateSchema: false, ownProperties: true, code: { regExp } });
  const addFormats: (ajv: Ajv) => void = require('ajv-formats');
  addFormats(ajv);
  const known = new Set([schema.$id, references?.uri]);
  let added: [schema: AnySchemaObject | boolean, uri: string] | undefined = references?.uri
    ? [schema, references.uri]
    : undefined;
  for (;;) {
    try {
      if (added) ajv.addSchema(...added);
      const validate = ajv.compile(schema);
      const check: Check = (value) => (validate(value) ? undefined : summarize(validate.errors ?? []));
      return costlyKeyword.test(JSON.stringify(schema)) ? timed(check) : check;
    } catch (error) {
      const missing = error instanceof Error && 'missingSchema' in error ? String(error.missingSchema) : '';
      if (missing === '' || known.has(missing)) {
        const cause = error instanceof Error ? error.message : String(error);
        return place.error('structure', `The JSON Schema is not valid: ${cause}`, 'Check its references and patterns.');
      }
      if (!references)
        return place.unsupported(`external schemas, such as '${missing}'`, 'Put that schema under $defs.');
      known.add(missing);
      const document = references.read(missing);
      if (document === undefined) return undefined;
      if (!isObject(document) && typeof document !== 'boolean') {
        return place.error('reference', `'${missing}' is not a JSON Schema`, 'A schema is a mapping.');
      }
      added = [isObject(document) ? { ...document, $async: false } : document, missing];
    }
  }
}

function timed(check: Check): Check {
  const { expressionMs } = defaultExpressionLimits;
  const late = (): string => `the check ran past its time limit of ${expressionMs} ms; a 'pattern' may backtrack`;
  return (value) => watched(expressionMs, () => check(value), late);
}

/** Unicode mode refuses needless escapes such as `\-`, which other validators take. */
function regExp(pattern: string, flags: string): RegExp {
  try {
    return new RegExp(pattern, flags);
  } catch {
    return new RegExp(pattern);
  }
}
/** Ajv asks for this, but reads it only to generate standalone code. */
regExp.code = 'new RegExp';

function create(module: string, options: Options): Ajv {
  const Draft: new (options: Options) => Ajv = require(module);
  return new Draft({ strict: false, logger: false, allErrors: true, ...options });
}

function judge(module: string): Ajv {
  const ajv = judges.get(module) ?? create(module, {});
  judges.set(module, ajv);
  return ajv;
}

function reportInvalid(schema: Place, error: ErrorObject): void {
  let place = schema;
  for (const step of error.instancePath.split('/').slice(1)) {
    place = place.items()[Number(step)] ?? place.at(step.replaceAll('~1', '/').replaceAll('~0', '~'));
  }
  place.error('structure', `${place.label} is not valid JSON Schema`, `It ${complaint(error)}.`);
}

function summarize(errors: ErrorObject[]): string {
  const shown = errors.slice(0, mostErrors).map((error) => `${error.instancePath || 'the value'} ${complaint(error)}`);
  return shown.join('; ') + (errors.length > mostErrors ? `; and ${errors.length - mostErrors} more` : '');
}

function complaint({ message = 'is not valid', params }: ErrorObject): string {
  const detail: unknown = params.allowedValues ?? params.additionalProperty ?? params.unevaluatedProperty;
  return detail === undefined ? message : `${message}: ${JSON.stringify(detail)}`;
}
