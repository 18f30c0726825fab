import type { Place } from '../document/place.ts';
import type { Formula } from '../program/formula.ts';
import type { TaskBase, Transformation } from '../program/task.ts';
import { type Context, onOtherData, withVariables } from './context.ts';
import { compileExpression } from './formulas/expression.ts';
import { compileTemplate } from './formulas/template.ts';
import { compileSchema } from './schema.ts';

/** Compiles the `input` of a task or a workflow. */
export function compileInput(owner: Place, context: Context): Transformation | undefined {
  return compileTransformation(owner.at('input'), 'from', context);
}

/** The context for what follows `input.from`. */
export function afterInput(owner: Place, context: Context): Context {
  return owner.at('input', 'from').exists ? onOtherData(context) : context;
}

/** Compiles the `output` and `export` of a task or a `foreach`. The context describes the raw output. */
export function compileResults(owner: Place, context: Context): Pick<TaskBase, 'output' | 'export'> {
  const transformed = owner.at('output', 'as').exists ? onOtherData(context) : context;
  return {
    output: compileOutput(owner, context),
    export: owner
      .at('export')
      .ifPresent((place) => compileTransformation(place, 'as', withVariables(transformed, 'output'))),
  };
}

export function compileOutput(owner: Place, context: Context): Transformation | undefined {
  return owner.at('output').ifPresent((place) => compileTransformation(place, 'as', withVariables(context, 'output')));
}

function compileTransformation(place: Place, key: 'from' | 'as', context: Context): Transformation | undefined {
  if (!place.exists) return undefined;
  const compileFormula = (formula: Place): Formula =>
    formula.text === undefined ? compileTemplate(formula, context) : compileExpression(formula, context).evaluate;
  return {
    formula: place.at(key).ifPresent(compileFormula),
    schema: place.at('schema').ifPresent((schema) => compileSchema(schema, context)),
  };
}
