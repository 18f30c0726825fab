import { Kind, parse, print } from 'graphql/language/index.js';
import { isObject, type Json, type JsonObject, setField } from '#expressions';
import { messageOf } from '#runtime';
import { failure } from '../failure.ts';
import type { Signature } from './signatures.ts';

export interface Operation {
  readonly operation: 'query' | 'mutation';
  readonly field: string;
  readonly arguments?: JsonObject | null;
  readonly selectionSet?: string | null;
}

/**
 * The body of a request. An argument whose type is known goes as a variable, so the server reads enums and its own
 * scalars from JSON. Any other is written as a literal.
 */
export function requestBody(call: Operation, signature: Signature | undefined): JsonObject {
  const variables: JsonObject = {};
  const declarations: string[] = [];
  const passed = Object.entries(call.arguments ?? {}).map(([name, value]) => {
    const type = signature?.get(name);
    if (type === undefined) return `${checkedName(name)}: ${literal(value)}`;
    setField(variables, name, value);
    declarations.push(`$${name}: ${type}`);
    return `${name}: $${name}`;
  });
  const field = `${checkedName(call.field)}${inBrackets(passed)} ${checkedSelection(call.selectionSet ?? '')}`;
  return { query: `${call.operation}${inBrackets(declarations)} { ${field} }`, variables };
}

function inBrackets(items: string[]): string {
  return items.length > 0 ? `(${items.join(', ')})` : '';
}

function checkedName(name: string): string {
  if (/^[A-Za-z_]\w*$/.test(name)) return name;
  throw failure('validation', `'${name}' is not a GraphQL name, which has letters, digits and underscores`);
}

function literal(value: Json): string {
  if (Array.isArray(value)) return `[${value.map(literal).join(', ')}]`;
  if (!isObject(value)) return JSON.stringify(value);
  const fields = Object.entries(value).map(([name, field]) => `${checkedName(name)}: ${literal(field)}`);
  return `{${fields.join(', ')}}`;
}

/** Parsed and printed again, so that it cannot close its field and add others. Its outer braces are optional. */
function checkedSelection(text: string): string {
  if (text.trim() === '') return '';
  try {
    const [selection, more] = parse(/^\s*\{/.test(text) ? text : `{${text}\n}`, { noLocation: true }).definitions;
    if (more || selection?.kind !== Kind.OPERATION_DEFINITION) throw new Error('it goes on after its closing brace');
    return print(selection.selectionSet);
  } catch (error) {
    throw failure('configuration', `The selectionSet is not valid: ${messageOf(error)}`);
  }
}
