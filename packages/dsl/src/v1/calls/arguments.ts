import type { Json, Scope } from '#expressions';
import type { Place } from '../../document/place.ts';
import type { Formula } from '../../program/formula.ts';
import { withAuthorization } from '../authorization.ts';
import { type Context, readingSecrets } from '../context.ts';

/** Compiles what a task sends to a connector. It is evaluated as the call is made, so it may read secrets. */
export function compileArguments(task: Place, context: Context, compile: (context: Context) => Formula): Formula {
  const { privateInput } = context;
  const formula = compile(withAuthorization(task, readingSecrets(context)));
  return privateInput ? onInput(privateInput, formula) : formula;
}

/** Evaluates a formula as if the task's input were the result of another. */
export function onInput(input: Formula, formula: Formula): Formula {
  return (raw, scope) => {
    const value = input(raw, scope);
    return formula(value, withInput(scope, value));
  };
}

function withInput(scope: Scope, input: Json): Scope {
  return { ...scope, variable: (name) => (name === 'input' ? input : scope.variable(name)) };
}
