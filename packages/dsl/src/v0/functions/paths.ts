import type { Json, JsonObject, Scope } from '#expressions';
import type { Place } from '../../document/place.ts';
import { InvalidValue } from '../../invalid-value.ts';
import type { Context } from '../context.ts';
import { callAuthentication } from './authentication.ts';
import { argumentsOrData, compileSetting, type FunctionKind, type Invocation, present } from './invocation.ts';
import { Arguments, cookieHeader, httpOperation, type Request, takesBody } from './request.ts';

export const pathMethods = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace'];

/** A function whose `operation` is an OpenAPI Paths Object with one operation. */
export const paths: FunctionKind = (invocation, context) => {
  const place = invocation.declared.at('operation');
  const items = place.fields().filter(({ key }) => key.startsWith('/'));
  const [operation, another] = items.flatMap((item) => item.fields().filter(({ key }) => pathMethods.includes(key)));
  const item = operation?.parent;
  if (!operation || !item || another) {
    return (another ?? place).error(
      'structure',
      'A function must describe exactly one operation',
      'Give one path, with one method.',
    );
  }
  const parameters = [...item.at('parameters').items(), ...operation.at('parameters').items()];
  const namesIn = (where: string): string[] =>
    parameters.flatMap((parameter) => (parameter.at('in').text === where ? (parameter.at('name').text ?? []) : []));
  const required = parameters.filter((parameter) => parameter.at('required').value === true);
  const unplaced = namesIn('path').filter((name) => !item.key.includes(`{${name}}`));
  const path = unplaced.reduce((template, name) => `${template.replace(/\/$/, '')}/{${name}}`, item.key);
  const server = compileServer([operation, item, place], invocation, context);
  const mediaType = operation.at('requestBody', 'content').fields()[0]?.key;
  const authentication = callAuthentication(invocation, false, context);
  const values = argumentsOrData(invocation);

  const request = (data: Json, scope: Scope): Request => {
    const given = new Arguments(values(data, scope));
    const take = (where: string): JsonObject =>
      present(Object.fromEntries(namesIn(where).map((name) => [name, given.take(name)])));
    const uri = server(data, scope).replace(/\/$/, '') + given.fill(path);
    const [query, headers, cookies] = [take('query'), take('header'), take('cookie')];
    for (const parameter of required.filter((one) => one.at('in').text !== 'path')) {
      const name = parameter.at('name').text ?? '';
      if (![query, headers, cookies].some((part) => Object.hasOwn(part, name))) {
        throw new InvalidValue(`There is no argument for the required parameter '${name}'`);
      }
    }
    return {
      method: operation.key,
      uri,
      query,
      headers: { ...present({ 'content-type': mediaType, cookie: cookieHeader(cookies) }), ...headers },
      body: mediaType !== undefined || takesBody(operation.key) ? given.rest() : undefined,
      authentication: authentication?.(data, scope),
    };
  };
  return httpOperation(invocation, request, context);
};

function compileServer(
  owners: Place[],
  invocation: Invocation,
  context: Context,
): (data: Json, scope: Scope) => string {
  const server = owners.flatMap((owner) => owner.at('servers').items())[0];
  const listed = server
    ?.at('url')
    .text?.replace(/\{(\w+)\}/g, (whole, name) => server.at('variables', name, 'default').text ?? whole);
  const settings = ['url', 'server'].map((key) => compileSetting(invocation, key, context));
  const property = `kogito.sw.functions.${invocation.declared.at('name').text}.url`;
  return (data, scope) => {
    const url = listed ?? settings.map((setting) => setting(data, scope)).find(Boolean);
    if (url) return url;
    throw new InvalidValue(
      'The function has no server',
      `Give it 'servers', or 'metadata.url', or set the property ${property}.`,
    );
  };
}
