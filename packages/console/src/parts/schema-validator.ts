import { type OutputUnit, type Schema, Validator } from '@cfworker/json-schema';
import { ErrorSchemaBuilder, type RJSFSchema, type ValidatorType } from '@rjsf/utils';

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

function placed({ keyword, instanceLocation, error }: OutputUnit): { path: string[]; message: string } {
  const path = instanceLocation
    .split('/')
    .slice(1)
    .map((step) => decodeURI(step).replaceAll('~1', '/').replaceAll('~0', '~'));
  const missing = keyword === 'required' ? /"(.*)"/s.exec(error)?.[1] : undefined;
  if (missing !== undefined) return { path: [...path, missing], message: 'This is required.' };
  return { path, message: error.replace(/^(?:Instance|String)\b/, 'This') };
}

/** The forms' usual validator compiles schemas to code, which the page's policy forbids. This one interprets them. */
export const validator: ValidatorType = {
  isValid: (schema, data, { definitions, $defs }) => faultsOf({ definitions, $defs, ...schema }, data).length === 0,
  rawValidation: () => ({}),
  validateFormData(data, schema) {
    const faults = faultsOf(schema, data).flatMap((fault) => (summaries.includes(fault.keyword) ? [] : placed(fault)));
    const builder = new ErrorSchemaBuilder();
    for (const { path, message } of faults) builder.addErrors(message, path);
    const errors = faults.map(({ path, message }) => ({ property: path.join('_'), message, stack: message }));
    return { errors, errorSchema: builder.ErrorSchema };
  },
};
