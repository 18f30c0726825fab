import { wrapped } from '../data/carrier.ts';
import { callAuthentication } from './authentication.ts';
import { callOf, type FunctionKind, partsOf, present } from './invocation.ts';

export const odata: FunctionKind = (invocation, context) => {
  const [uri, entitySet] = partsOf(invocation, 'URL#EntitySet') ?? [];
  if (uri === undefined) return undefined;
  const authentication = callAuthentication(invocation, false, context);
  return {
    task: callOf(invocation, 'odata', (data, scope) => {
      const { key, queryOptions } = wrapped(invocation.arguments?.(data, scope));
      return present({ uri, entitySet, key, queryOptions, authentication: authentication?.(data, scope) });
    }),
  };
};
