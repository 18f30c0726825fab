import { compileJsonPath, ExpressionSyntaxError, isTruthy } from '#expressions';
import type { Dialect, Reads } from './dialect.ts';

function readsOf(source: string): Reads {
  return (variable) =>
    Array.from(source.matchAll(/\$(\w+)((?:\.[\w-]+)*)/g))
      .filter(([, name]) => name === variable)
      .map(([, , fields = '']) => fields.split('.').slice(1));
}

export const jsonPath: Dialect = {
  name: 'JSONPath',
  parse: (source) => ({ ...compileJsonPath(source), reads: readsOf(source) }),
  parseTarget(source) {
    const { keys, variables } = compileJsonPath(source);
    if (!keys)
      throw new ExpressionSyntaxError('this must name one place', 0, 'use only names and indices, as in $.a.b');
    return { variables, reads: () => [], paths: () => [keys] };
  },
  holds: (value) => (Array.isArray(value) ? value.length > 0 : isTruthy(value)),
};
