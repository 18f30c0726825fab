import { type OutputUnit, type Schema, Validator } from '@cfworker/json-schema';
import { type RJSFSchema, type RJSFValidationError, toErrorSchema, type ValidatorType } from '@rjsf/utils';

/** Keywords whose errors only say that there are others further in. */
const summaries = ['properties', 'items', 'prefixItems', '$ref', 'allOf', 'if', 'additionalProperties'];

/** A schema that this cannot read finds no fault here. The server checks the data in any case. */
function faultsOf(schema: RJSFSchema, data: unknown): OutputUnit[] {
  try {
    const [plainSchema, plainData]: [Schema, unknown] = JSON.parse(JSON.stringify([schema, data]));
    return new Validator(plainSchema, '2019-09', false).validate(plainData).errors;
  } catch {
    return [];
  }
}

function formError({ keyword, instanceLocation, error }: OutputUnit): RJSFValidationError {
  const path = instanceLocation.split('/').slice(1).map(decodeURIComponent);
  const missing = keyword === 'required' ? /"(.*)"/s.exec(error)?.[1] : undefined;
  const message = missing === undefined ? error.replace(/^(?:Instance|String)\b/, 'This') : 'This is required.';
  const property = [...path, ...(missing === undefined ? [] : [missing])].map((key) => `[${JSON.stringify(key)}]`);
  return { name: keyword, message, property: property.join(''), stack: message };
}

/** The forms' usual validator compiles schemas to code, which the page's policy forbids. This one interprets them. */
export const validator: ValidatorType = {
  isValid: (schema, data, { definitions, $defs }) => faultsOf({ definitions, $defs, ...schema }, data).length === 0,
  rawValidation: () => ({}),
  validateFormData(data, schema) {
    const errors = faultsOf(schema, data).flatMap((fault) =>
      summaries.includes(fault.keyword) ? [] : formError(fault),
    );
    return { errors, errorSchema: toErrorSchema(errors) };
  },
};
