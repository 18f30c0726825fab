import { ExpressionError, ExpressionSyntaxError, getPath, type Json, type Scope, setPath } from '#expressions';
import type { Place } from '../../document/place.ts';
import { failure, uncompiled } from '../../formulas/failure.ts';
import type { Condition, Formula } from '../../program/formula.ts';
import { closest, didYouMean } from '../../suggestion.ts';
import type { Context } from '../context.ts';
import type { Parsed } from './dialect.ts';
import { expandFunctions, noteSource, withoutWrapper } from './source.ts';
import { secretNames, translateScope, variablesIn } from './variables.ts';

/** Compiles a field that is always an expression, with or without a wrapper. */
export function compileExpression(place: Place, context: Context): Formula {
  return place.text === undefined ? uncompiled : compileSource(withoutWrapper(place.text, context), place, context);
}

/** Compiles one expression of the text at a place. */
export function compileSource(source: string, place: Place, context: Context, parse = context.dialect.parse): Formula {
  const parsed = parseOrReport(source, place, context, parse);
  return parsed ? placed(parsed, source, place, context) : uncompiled;
}

export function compileCondition(place: Place, context: Context): Condition {
  const { value } = place;
  if (typeof value === 'boolean') return () => value;
  const evaluate = compileExpression(place, context);
  return (input, scope) => context.dialect.holds(evaluate(input, scope));
}

/** Changes the data at each place that an expression names, creating what is missing. */
export type Update = (data: Json, change: (old: Json) => Json, scope: Scope) => Json;

export function compileTarget(place: Place, context: Context): Update {
  const source = withoutWrapper(place.text ?? '', context);
  const parsed = parseOrReport(source, place, context, context.dialect.parseTarget);
  if (!parsed) return uncompiled;
  const translate = translateScope(parsed, context);
  const { address } = place;
  return (data, change, scope) =>
    blaming(source, address, () =>
      parsed
        .paths(data, translate(scope))
        .reduce<Json>((all, path) => setPath(all, path, change(getPath(all, path))), data),
    );
}

/** Compiles text that need not be an expression at all. Nothing if it is none. */
export function tryExpression(source: string, place: Place, context: Context): Formula | undefined {
  try {
    const parsed = context.dialect.parse(expandFunctions(source, context));
    noteSource(source, place, context);
    return placed(parsed, source, place, context);
  } catch (error) {
    if (error instanceof ExpressionSyntaxError || error instanceof ExpressionError) return undefined;
    throw error;
  }
}

/** SonataFlow passes on a faulty expression as text, even if a wrapper shows that it is meant as one. */
export function warnIfFaulty(source: string, place: Place, context: Context): void {
  try {
    const { variables } = context.dialect.parse(expandFunctions(source, context));
    const unknown = [...variables].find((name) => !variablesIn(context).includes(name));
    if (unknown === undefined) return;
    const suggestion = didYouMean(unknown, variablesIn(context)) ?? `In scope: $${variablesIn(context).join(', $')}.`;
    place.warn(`$${unknown} is defined only if a foreach state with that parameter calls this workflow`, suggestion);
  } catch (error) {
    if (error instanceof ExpressionError) return;
    if (!(error instanceof ExpressionSyntaxError)) throw error;
    const { name } = context.dialect;
    place.warn(`This is taken as text, since it is invalid ${name}: ${error.message}`, remedy(error, source, name));
  }
}

function placed(parsed: Parsed, source: string, { address }: Place, context: Context): Formula {
  const translate = translateScope(parsed, context);
  return (input, scope) => blaming(source, address, () => parsed.evaluate(input, translate(scope)));
}

function blaming(source: string, address: string, evaluate: () => Json): Json {
  try {
    return evaluate();
  } catch (error) {
    throw error instanceof ExpressionError ? failure(error.message, source, address, undefined, error.reason) : error;
  }
}

function parseOrReport<Result extends Omit<Parsed, 'evaluate'>>(
  source: string,
  place: Place,
  context: Context,
  parse: (source: string) => Result,
): Result | undefined {
  if (source === '') return place.error('expression', 'The expression is empty', 'Write one, or remove the field.');
  const offset = Math.max(0, place.text?.indexOf(source) ?? 0);
  try {
    const parsed = parse(expandFunctions(source, context));
    checkVariables(parsed, place, context);
    noteSource(source, place, context);
    return parsed;
  } catch (error) {
    if (error instanceof ExpressionError) return place.error('limit', error.message, 'Simplify the expression.');
    if (!(error instanceof ExpressionSyntaxError)) throw error;
    const { name } = context.dialect;
    return place.error(
      'expression',
      `Invalid ${name}: ${error.message}`,
      remedy(error, source, name),
      offset + error.offset,
    );
  }
}

function remedy({ suggestion }: ExpressionSyntaxError, source: string, language: string): string {
  if (language === 'jq' && /^\$[.[]/.test(source)) return "This looks like JSONPath: set 'expressionLang: jsonpath'.";
  if (suggestion === undefined) return 'Check the brackets, quotes and operators up to this point.';
  return suggestion.replace(/^./, (first) => first.toUpperCase()).replace(/[^.?]$/, '$&.');
}

function checkVariables({ variables, reads }: Omit<Parsed, 'evaluate'>, place: Place, context: Context): void {
  const known = variablesIn(context);
  for (const name of variables) {
    if (known.includes(name)) continue;
    const match = closest(name, known);
    const suggestion = match ? `Did you mean $${match}?` : `In scope: $${known.join(', $')}.`;
    if (context.profile === 'spec') place.error('reference', `$${name} is not defined here`, suggestion);
    else place.warn(`$${name} is defined only if a foreach state with that parameter calls this workflow`, suggestion);
  }
  const isForCall = /\/(?:arguments|selectionSet|properties|metadata|headers|cookies)(?:\/|$)/.test(place.pointer);
  if (!isForCall && (variables.has('SECRETS') || variables.has('SECRET'))) {
    place.warn(
      'What this makes of a secret is written to the journal',
      'Read it in the arguments of the call that needs it.',
    );
  }
  const declared = variables.has('SECRETS') ? secretNames(context) : undefined;
  for (const [name] of declared ? reads('SECRETS') : []) {
    if (name === undefined || declared?.includes(name)) continue;
    const suggestion = didYouMean(name, declared ?? []) ?? "List it under 'secrets'.";
    place.error('reference', `The secret '${name}' is not declared`, suggestion);
  }
}
