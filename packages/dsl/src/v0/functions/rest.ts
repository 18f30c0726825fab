import type { Json, Scope } from '#expressions';
import { readSecret } from '../../program/secrets.ts';
import type { Context } from '../context.ts';
import { callAuthentication } from './authentication.ts';
import { compileSetting, type FunctionKind, type Invocation, present } from './invocation.ts';
import { Arguments, httpOperation, type Request, takesBody } from './request.ts';

export const restOperation = /^rest:([a-z]+):(.+)$/is;

/** SonataFlow's `rest:METHOD:path`, where the path may be a whole URL. */
export const rest: FunctionKind = (invocation, context) => {
  const operation = invocation.declared.at('operation');
  const [, method, path] = restOperation.exec(operation.text ?? '') ?? [];
  if (!method || !path) return operation.error('structure', 'This is no REST operation', 'Write it as rest:get:/path.');
  const origin = compileOrigin(invocation, context);
  const credentials = compileCredentials(invocation, context);
  const request = (data: Json, scope: Scope): Request => {
    const given = new Arguments(invocation.arguments?.(data, scope) ?? {});
    const filled = given.fill(path);
    const { headers, authentication } = credentials(data, scope);
    return {
      method,
      uri: /^https?:\/\//i.test(path) ? filled : `${origin(data, scope)}/${filled.replace(/^\//, '')}`,
      headers: { ...headers, ...given.takePrefixed('HEADER_') },
      query: given.takePrefixed('QUERY_'),
      body: takesBody(method) ? (given.rest() ?? data) : undefined,
      authentication,
    };
  };
  return httpOperation(invocation, request, context);
};

function compileOrigin(invocation: Invocation, context: Context): (data: Json, scope: Scope) => string {
  const [protocol, host, port] = ['protocol', 'host', 'port'].map((key) => compileSetting(invocation, key, context));
  return (data, scope) => {
    const number = port?.(data, scope);
    return `${protocol?.(data, scope) ?? 'http'}://${host?.(data, scope) ?? 'localhost'}${number ? `:${number}` : ''}`;
  };
}

function compileCredentials(
  invocation: Invocation,
  context: Context,
): (data: Json, scope: Scope) => Pick<Request, 'headers' | 'authentication'> {
  const settings = [
    ...['username', 'api_key_prefix'].map((key) => compileSetting(invocation, key, context)),
    ...['password', 'access_token', 'api_key'].map((key) => compileSetting(invocation, key, context, readSecret)),
  ];
  const declared = callAuthentication(invocation, false, context);
  return (data, scope) => {
    const [username, prefix, password = '', token, key] = settings.map((setting) => setting(data, scope));
    if (token !== undefined) return { authentication: { bearer: { token } } };
    if (username !== undefined) return { authentication: { basic: { username, password } } };
    const headers = present({ Authorization: key && [prefix, key].filter(Boolean).join(' ') });
    return { headers, authentication: declared?.(data, scope) };
  };
}
