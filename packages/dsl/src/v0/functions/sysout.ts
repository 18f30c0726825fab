import { suggestAmong } from '../../suggestion.ts';
import { wrapped } from '../data/carrier.ts';
import { readField } from '../reading.ts';
import { callOf, type FunctionKind } from './invocation.ts';

const levels = ['TRACE', 'DEBUG', 'INFO', 'WARN', 'ERROR'];

/** It has no result of its own, so a `results` filter is applied to the data that the action saw. */
export const sysout: FunctionKind = (invocation) => {
  const operation = invocation.declared.at('operation');
  const level = operation.text?.split(':')[1]?.toUpperCase() ?? 'INFO';
  if (!levels.includes(level))
    return operation.error('structure', `Unknown level '${level}'`, suggestAmong(level, levels));
  const filters = readField(invocation.action, 'actionDataFilter', 'actionFilter').at('results').exists;
  return {
    task: callOf(invocation, 'log', (data, scope) => {
      const given = invocation.arguments?.(data, scope) ?? data;
      const { message = given } = invocation.arguments ? wrapped(given) : {};
      return { level: level.toLowerCase(), message };
    }),
    result: (_, scope) => (filters ? scope.variable('input') : undefined),
  };
};
