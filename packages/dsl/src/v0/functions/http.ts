import type { Json, Scope } from '#expressions';
import { wrapped } from '../data/carrier.ts';
import { compileTemplate } from '../expressions/template.ts';
import { callAuthentication } from './authentication.ts';
import { argumentsOrData, type FunctionKind, present } from './invocation.ts';
import { Arguments, cookieHeader, httpOperation, type Request, takesBody } from './request.ts';

/** The `http` type of 0.9. Arguments fill the URI, and the rest, or the one named `body`, is the body. */
export const http: FunctionKind = (invocation, context) => {
  const operation = invocation.declared.at('operation');
  const { text: uri = '' } = operation.at('uri');
  const { text: method = 'GET' } = operation.at('method');
  if (!/^https?:\/\/./i.test(uri) || !/^[a-z]+$/i.test(method)) {
    return operation.error(
      'structure',
      'This is no HTTP operation',
      "Give a 'method', and a 'uri' that begins with http:// or https://.",
    );
  }
  const headers = compileTemplate(operation.at('headers'), context);
  const cookies = compileTemplate(operation.at('cookies'), context);
  const authentication = callAuthentication(invocation, false, context);
  const values = argumentsOrData(invocation);
  const request = (data: Json, scope: Scope): Request => {
    const given = new Arguments(values(data, scope));
    return {
      method,
      uri: given.fill(uri),
      headers: {
        ...present({ cookie: cookieHeader(wrapped(cookies(data, scope))) }),
        ...wrapped(headers(data, scope)),
      },
      body: takesBody(method) ? (given.take('body') ?? given.rest()) : undefined,
      authentication: authentication?.(data, scope),
    };
  };
  return httpOperation(invocation, request, context);
};
