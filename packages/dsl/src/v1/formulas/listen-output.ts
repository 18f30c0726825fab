import { type JqNode, jqChildren } from '#expressions';
import type { Place } from '../../document/place.ts';
import type { Context } from '../context.ts';

/** Published examples take the output of a listen for the event itself, so that mistake gets its own explanation. */
export function arrayHint({ listen }: Context): string | undefined {
  if (listen === undefined) return undefined;
  return `The output of the listen task '${listen}' is an array, even for one event: take the first with .[0].`;
}

export function warnOfFieldRead(place: Place, field: string, offset: number, context: Context): void {
  const hint = arrayHint(context);
  if (hint) place.warn(`This reads the field '${field}' of an array, and will fail`, hint, offset);
}

/** The first named field that a program reads straight from its input, outside any `try`. */
export function firstFieldRead(node: JqNode): { name: string; start: number } | undefined {
  if (node.kind === 'index' && node.target.kind === 'identity' && !node.optional) {
    const { key, start } = node;
    if (key.kind === 'literal' && typeof key.value === 'string') return { name: key.value, start };
  }
  for (const child of onSameInput(node)) {
    const field = firstFieldRead(child);
    if (field) return field;
  }
  return undefined;
}

/** The children that are sure to run on the node's own input. */
function onSameInput(node: JqNode): readonly JqNode[] {
  switch (node.kind) {
    case 'try':
    case 'call':
      return [];
    case 'binary':
      return ['|', '|=', '//', 'and', 'or'].includes(node.operator) ? [node.left] : [node.left, node.right];
    case 'if':
      return [node.condition];
    case 'reduce':
    case 'foreach':
      return [node.source, node.initial];
    case 'def':
      return [node.rest];
    default:
      return jqChildren(node);
  }
}
