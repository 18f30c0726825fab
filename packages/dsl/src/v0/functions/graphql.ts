import type { Place } from '../../document/place.ts';
import type { Formula } from '../../program/formula.ts';
import type { Context } from '../context.ts';
import { compileSource } from '../expressions/expression.ts';
import { findEmbedded } from '../expressions/source.ts';
import { callAuthentication } from './authentication.ts';
import { callOf, type FunctionKind, partsOf, present } from './invocation.ts';

export const graphql: FunctionKind = (invocation, context) => {
  const [uri, operation, field] = partsOf(invocation, 'URL#query#field') ?? [];
  if (operation === undefined) return undefined;
  if (operation !== 'query' && operation !== 'mutation') {
    return invocation.declared
      .at('operation')
      .unsupported(`a GraphQL ${operation}`, "Use 'query' or 'mutation'.", 'value');
  }
  const selectionSet = invocation.action
    .at('functionRef', 'selectionSet')
    .ifPresent((place) => compileSelection(place, context));
  const authentication = callAuthentication(invocation, false, context);
  return {
    task: callOf(invocation, 'graphql', (data, scope) =>
      present({
        uri,
        operation,
        field,
        arguments: invocation.arguments?.(data, scope),
        selectionSet: selectionSet?.(data, scope),
        authentication: authentication?.(data, scope),
      }),
    ),
  };
};

/** Values are written as JSON, so that data cannot become part of the query. */
function compileSelection(place: Place, context: Context): Formula<string> {
  const { text = '' } = place;
  const embedded = findEmbedded(text, context);
  const parts = embedded.map(({ source, end }, index) => ({
    value: compileSource(source, place, context),
    after: text.slice(end, embedded[index + 1]?.start),
  }));
  const before = text.slice(0, embedded[0]?.start);
  return (data, scope) => before + parts.map(({ value, after }) => JSON.stringify(value(data, scope)) + after).join('');
}
