import { type Diagnostic, ProblemError, standardProblem } from '#dsl';
import { ExpressionError, ExpressionSyntaxError, type Json } from '#expressions';
import { Refusal } from '#runtime';
import { compileExpression, scopeWith } from '../jq.ts';
import { pinOwn } from '../outside.ts';
import type { Definition, ValidateOptions } from './api.ts';
import { checkOptions, readingModel } from './options.ts';
import { copyIn, sourceOf } from './values.ts';

/** Every problem of a definition. It can be deployed if none is an error. */
export async function validate(definition: Definition, options: ValidateOptions = {}): Promise<Diagnostic[]> {
  const { functions = [], ...settings } = options;
  const config = checkOptions(readingModel, settings);
  try {
    return [...(await pinOwn(sourceOf(definition), config, (name) => functions.includes(name))).diagnostics];
  } catch (error) {
    if (error instanceof Refusal && error.diagnostics.length > 0) return [...error.diagnostics];
    throw error;
  }
}

/** Runs a jq program as a workflow does: no output is null, and several are an array. Throws a `ProblemError`. */
export function evaluate(expression: string, input?: unknown, variables: Readonly<Record<string, unknown>> = {}): Json {
  const copies = Object.entries(variables).map(([name, value]) => [name, copyIn(`$${name}`, value)] as const);
  const scope = scopeWith(Object.fromEntries(copies));
  try {
    return structuredClone(compileExpression(expression).evaluate(copyIn('The input', input), scope));
  } catch (error) {
    if (!(error instanceof ExpressionError || error instanceof ExpressionSyntaxError)) throw error;
    throw new ProblemError(standardProblem('expression', error.message));
  }
}
