import { getField } from '#expressions';
import { suggestAmong } from '../../suggestion.ts';
import { asyncapi } from './asyncapi.ts';
import { custom } from './custom.ts';
import { expression } from './expression.ts';
import { graphql } from './graphql.ts';
import { http } from './http.ts';
import type { FunctionKind } from './invocation.ts';
import { odata } from './odata.ts';
import { openapi } from './openapi.ts';
import { paths } from './paths.ts';
import { rpc } from './rpc.ts';

const rest: FunctionKind = (invocation, context) =>
  (invocation.declared.at('operation').tree?.fields ? paths : openapi)(invocation, context);

const kinds: Readonly<Record<string, FunctionKind>> = {
  asyncapi,
  custom,
  expression,
  graphql,
  http,
  odata,
  openapi: rest,
  rest,
  rpc,
};

export const compileFunction: FunctionKind = (invocation, context) => {
  const type = invocation.declared.at('type');
  const { text = 'rest' } = type;
  const kind = getField(kinds, text);
  if (kind) return kind(invocation, context);
  return type.unsupported(`functions of type '${text}'`, suggestAmong(text, Object.keys(kinds)), 'value');
};
