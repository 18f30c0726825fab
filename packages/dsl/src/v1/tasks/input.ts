import type { Place } from '../../document/place.ts';
import type { Formula } from '../../program/formula.ts';
import { ProblemError, standardProblem } from '../../program/problem.ts';
import type { Transformation } from '../../program/task.ts';
import { onInput } from '../calls/arguments.ts';
import { type Context, readingSecrets } from '../context.ts';
import { compileInput } from '../data-flow.ts';
import { processOf } from './process.ts';

/**
 * Compiles a task's `input`. The kernel journals what that gives, so where it holds a secret it is a `privateInput`
 * instead, which becomes part of the call's arguments. `given` computes a raw input that holds one already.
 */
export function compileTaskInput(
  task: Place,
  context: Context,
  given?: Formula,
): { input?: Transformation; privateInput?: Formula } {
  let holdsSecret = false;
  const isEffect = task.at('call').exists || processOf(task) !== undefined;
  const inside = isEffect ? readingSecrets({ ...context, privateInput: given }, () => (holdsSecret = true)) : context;
  const input = compileInput(task, inside);
  if (given) return { privateInput: onInput(given, transforming(input ?? {})) };
  return holdsSecret ? { input: { schema: input?.schema }, privateInput: input?.formula } : { input };
}

function transforming({ schema, formula }: Transformation): Formula {
  return (raw, scope) => {
    const violation = schema?.(raw);
    if (violation === undefined) return formula ? formula(raw, scope) : raw;
    throw new ProblemError(standardProblem('validation', `the input does not match its schema: ${violation}`));
  };
}

export function withoutInput(context: Context): Context {
  const { variables } = context;
  if (variables === 'unknown') return context;
  return { ...context, variables: new Set([...variables].filter((name) => name !== 'input')) };
}
