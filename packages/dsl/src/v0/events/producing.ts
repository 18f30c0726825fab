import type { Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import { converting } from '../../formulas/conversion.ts';
import { wrongType } from '../../invalid-value.ts';
import type { Formula } from '../../program/formula.ts';
import type { EmitTask } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { carried } from '../data/carrier.ts';
import { compileData, compileTemplate } from '../expressions/template.ts';
import { recallObject } from '../memory.ts';
import type { Heading } from '../naming.ts';
import { resolveEvent } from './filter.ts';
import { kogitoExtensions } from './kogito.ts';

const reserved = ['specversion', 'type', 'source', 'data'];

/** Emits the event that `reference` names, with the `data` and `contextAttributes` of `details`. */
export function compileEmit(heading: Heading, reference: Place, details: Place, context: Context): EmitTask {
  const data = details.at('data').ifPresent((place) => compileData(place, context));
  return emitOf(heading, resolveEvent(reference, context), data, details.at('contextAttributes').fields(), context);
}

/** Without `data`, the event carries all the data that the task is given. */
export function emitOf(
  heading: Heading,
  declared: Place | undefined,
  data: Formula | undefined,
  fields: readonly Place[],
  context: Context,
): EmitTask {
  const { profile, workflow } = context;
  const type = declared?.at('type').text ?? '';
  const own = profile === 'spec' ? declared?.at('source').text : `/process/${encodeURIComponent(workflow.name)}`;
  const source = own || `/workflows/${workflow.namespace}/${encodeURIComponent(workflow.name)}`;
  const attributes = fields.map((field) => ({
    name: field.key.toLowerCase(),
    value: compileAttribute(field, context),
  }));
  return {
    ...heading,
    kind: 'emit',
    output: { formula: carried(context) },
    event(input, scope) {
      const given = attributes.map(({ name, value }): [string, Json] => [name, value(input, scope)]);
      return {
        datacontenttype: 'application/json',
        ...kogitoExtensions(context, scope),
        ...recallObject(scope, 'correlation'),
        ...Object.fromEntries(given.filter(([, value]) => value !== null)),
        source,
        type,
        data: data ? data(input, scope) : input,
      };
    },
  };
}

function compileAttribute(field: Place, context: Context): Formula {
  const name = field.key.toLowerCase();
  if (!/^[a-z0-9]+$/.test(name) || reserved.includes(name)) {
    const suggestion = `Use letters and digits only, and none of ${reserved.join(', ')}.`;
    field.error('structure', `'${field.key}' cannot be set as a context attribute`, suggestion, 'key');
  }
  const textual = ['id', 'subject', 'time', 'datacontenttype', 'dataschema'].includes(name);
  return converting(compileTemplate(field, context), field, (value) => {
    if (value === null) return null;
    if (typeof value === 'object') throw wrongType(`The attribute '${name}'`, 'a string, a number or a boolean', value);
    const isInteger = typeof value === 'number' && (value | 0) === value;
    return !textual && (isInteger || typeof value === 'boolean') ? value : String(value);
  });
}
