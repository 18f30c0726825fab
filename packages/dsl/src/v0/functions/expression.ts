import { compileExpression } from '../expressions/expression.ts';
import type { FunctionKind } from './invocation.ts';

/** SonataFlow ignores the arguments of an expression function. Elsewhere they are its input. */
export const expression: FunctionKind = ({ declared, heading, arguments: given }, context) => {
  const evaluate = compileExpression(declared.at('operation'), context);
  const input = context.profile === 'spec' ? given : undefined;
  return {
    task: { ...heading, kind: 'set', value: (data, scope) => evaluate(input ? input(data, scope) : data, scope) },
  };
};
