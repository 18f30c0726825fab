import { isObject, type Json, type JsonObject } from '#expressions';
import type { Place } from '../../document/place.ts';
import { isComputedSetting } from '../../v0/functions/invocation.ts';
import { knativeTimeoutMs } from '../../v0/functions/knative.ts';
import { pathMethods } from '../../v0/functions/paths.ts';
import { takesBody } from '../../v0/functions/request.ts';
import { restOperation } from '../../v0/functions/rest.ts';
import { readFlag } from '../../v0/reading.ts';
import { type Context, whole } from '../context.ts';
import { kogitoAttributes } from '../events.ts';
import { enclosed, jqOf, pathOf, piped, term } from '../expressions/jq-text.ts';
import { templateAt } from '../expressions/template.ts';
import { given } from '../step.ts';
import { authenticationsOf } from './authentication.ts';
import { type Callee, type FunctionKind, passing } from './callee.ts';
import { timeoutOf } from './operation.ts';

interface Request {
  readonly method: string;
  readonly uri: string;
  readonly headers?: JsonObject;
  readonly query?: JsonObject;
  readonly body?: Json;
  readonly authentication?: Json;
}

function httpTask({ declared }: Callee, request: Request, context: Context): JsonObject {
  const { method, uri, query, body, authentication = authenticationsOf(declared, false, context).call } = request;
  const lenient = declared.at('metadata', 'failOnStatusCode');
  if (readFlag(lenient) === false) {
    context.findings.differs(lenient, 'An error status now raises an error', "Put the call in a 'try'.");
  }
  const headers = { ...kogitoAttributes(declared, context), ...request.headers };
  const endpoint = authentication ? { uri, authentication } : uri;
  const fields = given({ method: method.toLowerCase(), endpoint, headers, query });
  return { call: 'http', with: body === undefined ? fields : { ...fields, body } };
}

const placeholdersOf = (uri: string): string[] => Array.from(uri.matchAll(/\{([^{}]+)\}/g), ([, name = '']) => name);

/** The arguments that nothing else took. */
function remainder({ keys }: Callee, taken: readonly string[]): Json | undefined {
  const others = taken.length > 0 ? `del(${taken.map((key) => pathOf([key])).join(', ')})` : '.';
  if (!keys) return enclosed(piped(others, 'select(. != {})'));
  const left = keys.filter((key) => !taken.includes(key));
  return left.length > 0 ? passing(left) : undefined;
}

function cookieHeader(cookies: Json): JsonObject {
  const pairs = Object.entries(isObject(cookies) ? cookies : {}).map(
    ([name, value]) => `${name}=\\(${term(jqOf(value))} | @uri)`,
  );
  return pairs.length > 0 ? { cookie: enclosed(`"${pairs.join('; ')}"`) } : {};
}

/** The `http` type of 0.9. */
export const http: FunctionKind = (callee, context) => {
  const operation = callee.declared.at('operation');
  const [{ text: uri = '' }, { text: method = 'GET' }] = [operation.at('uri'), operation.at('method')];
  const [headers, cookies] = [
    templateAt(operation.at('headers'), context),
    templateAt(operation.at('cookies'), context),
  ];
  if (callee.hasArguments && /"\$\{ [^"]*(?<![\w\]])\./.test(JSON.stringify([headers, cookies]))) {
    context.findings.differs(operation, "The headers now see the function's arguments instead of the state data");
  }
  const texts = Object.entries(isObject(headers) ? headers : {}).map(([name, value]) => [name, String(value)]);
  const others = remainder(callee, placeholdersOf(uri));
  const named = callee.keys?.includes('body') ? enclosed('.body') : others;
  const content = callee.keys ? named : enclosed(`.body // ${term(jqOf(others ?? null))}`);
  const request = { method, uri, headers: { ...cookieHeader(cookies), ...Object.fromEntries(texts) } };
  return { task: httpTask(callee, { ...request, body: takesBody(method) ? content : undefined }, context) };
};

/** A function whose `operation` is an OpenAPI Paths Object. */
export const paths: FunctionKind = (callee, context) => {
  const { declared, keys } = callee;
  const place = declared.at('operation');
  const item = place.fields().find(({ key }) => key.startsWith('/'));
  const operation = item?.fields().find(({ key }) => pathMethods.includes(key));
  if (!item || !operation || !isObject(whole(place, context))) return undefined;
  const parameters = [item, operation].flatMap((owner) => owner.at('parameters').items());
  const named = (where: string): string[] =>
    parameters.filter((one) => one.at('in').text === where).map((one) => one.at('name').text ?? '');
  const passed = (where: string): JsonObject => passing(named(where).filter((name) => keys?.includes(name) ?? true));
  const appended = named('path').filter((name) => !placeholdersOf(item.key).includes(name));
  const path = [
    appended.length > 0 ? item.key.replace(/\/$/, '') : item.key,
    ...appended.map((name) => `{${name}}`),
  ].join('/');
  const server = [operation, item, place].flatMap((owner) => owner.at('servers').items())[0];
  const listed = server
    ?.at('url')
    .text?.replace(/\{(\w+)\}/g, (_, name) => String(server.at('variables', name, 'default').value));
  const origin =
    listed ??
    setting(declared, 'url', context) ??
    setting(declared, 'server', context) ??
    unknownHost(declared, context);
  const mediaType = operation.at('requestBody', 'content').fields()[0]?.key;
  const taken = [...placeholdersOf(path), ...['query', 'header', 'cookie'].flatMap(named)];
  const request = {
    method: operation.key,
    uri: origin.replace(/\/$/, '') + path,
    headers: { ...given({ 'content-type': mediaType }), ...cookieHeader(passed('cookie')), ...passed('header') },
    query: passed('query'),
    body: mediaType !== undefined || takesBody(operation.key) ? remainder(callee, taken) : undefined,
  };
  context.findings.note(place, 'The description of the operation is left out, so its required parameters go unchecked');
  return { task: httpTask(callee, request, context) };
};

/** A part of a function's address, from its `metadata`. */
export function setting(declared: Place, key: string, { findings }: Context): string | undefined {
  const place = declared.at('metadata', key);
  if (!isComputedSetting(place)) return place.ifPresent(({ value }) => String(value));
  return findings.differs(
    place,
    'This computed part of the address is left out',
    'Write the endpoint as an expression.',
  );
}

export function unknownHost(declared: Place, { findings }: Context): string {
  const message = "The function's address comes from properties, which DSL 1.0 does not read, so it is localhost";
  findings.differs(declared, message, 'Write the address in the definition, or use --rewrite.');
  return 'http://localhost';
}

/** How SonataFlow shares arguments out, by their prefixes. */
function sharedOut(callee: Callee, uri: string, context: Context): Pick<Request, 'headers' | 'query' | 'body'> {
  const { keys = [], hasArguments, action } = callee;
  if (hasArguments && !callee.keys) {
    context.findings.differs(action, 'Arguments that are computed as a whole no longer give headers or a query');
  }
  const taken = [...placeholdersOf(uri), ...keys.filter((key) => /^(?:HEADER|QUERY)_/.test(key))];
  const body = hasArguments ? remainder(callee, taken) : undefined;
  return { headers: passing(keys, 'HEADER_'), query: passing(keys, 'QUERY_'), body };
}

/** SonataFlow's `rest:METHOD:path`. */
export const rest: FunctionKind = (callee, context) => {
  const { declared } = callee;
  const [, method, path] = restOperation.exec(declared.at('operation').text ?? '') ?? [];
  if (!method || !path) return undefined;
  const origin = (): string => {
    const [protocol = 'http', host, port] = ['protocol', 'host', 'port'].map((key) => setting(declared, key, context));
    return (host ? `${protocol}://${host}` : unknownHost(declared, context)) + (port ? `:${port}` : '');
  };
  const uri = /^https?:\/\//i.test(path) ? path : `${origin()}/${path.replace(/^\//, '')}`;
  const { headers, query, body } = sharedOut(callee, uri, context);
  const [token, username, password = '', key, prefix] = [
    'access_token',
    'username',
    'password',
    'api_key',
    'api_key_prefix',
  ].map((name) =>
    declared
      .at('metadata', name)
      .ifPresent((one) => (isComputedSetting(one) ? templateAt(one, context) : String(one.value))),
  );
  const authentication: Json | undefined = token
    ? { bearer: { token } }
    : username
      ? { basic: { username, password } }
      : undefined;
  const authorization = key && prefix ? enclosed(`${term(jqOf(prefix))} + " " + ${term(jqOf(key))}`) : key;
  // With no argument left for the body, the state data is sent.
  const sendsData = takesBody(method) && body === undefined;
  const extra = sendsData && callee.hasArguments ? { body: enclosed('.') } : undefined;
  const request = {
    method,
    uri,
    headers: { ...given({ Authorization: authentication ? undefined : authorization }), ...headers },
    query,
    body: sendsData ? enclosed(extra ? '.body' : '.') : takesBody(method) ? body : undefined,
    authentication,
  };
  return { task: httpTask(callee, request, context), extra };
};

/** SonataFlow's `knative:NAMESPACE/SERVICE?path=/p`, by its name within the cluster. */
export const knative: FunctionKind = (callee, context) => {
  const operation = callee.declared.at('operation');
  if (!URL.canParse(operation.text ?? '')) return undefined;
  const url = new URL(operation.text ?? '');
  const [service, namespace] = url.pathname.split('/').reverse();
  const option = (name: string): string | undefined => url.searchParams.get(name) ?? undefined;
  const uri = `http://${service}${namespace ? `.${namespace}.svc.cluster.local` : ''}/${option('path')?.replace(/^\//, '') ?? ''}`;
  const { headers, query, body = {} } = sharedOut(callee, uri, context);
  const method = option('method') ?? 'post';
  context.findings.noteOnce(operation, 'Properties no longer set the URL or the timeout of a Knative service');
  const asEvent = option('asCloudEvent') === 'true';
  if (asEvent && !callee.keys?.includes('id')) {
    context.findings.differs(callee.action, "The event's id is no longer made up", "Add 'id' to the arguments.");
  }
  const request = takesBody(method)
    ? {
        method,
        uri,
        headers: { ...headers, ...(asEvent && { 'content-type': 'application/cloudevents+json' }) },
        query,
        body,
      }
    : { method, uri, headers, query: { ...(isObject(body) && body), ...query } };
  const task = httpTask(callee, request, context);
  if (timeoutOf('actionExecTimeout', context, callee.action.at('timeout')) !== undefined) return { task };
  const milliseconds = Number(callee.declared.at('metadata', 'timeout').value) || knativeTimeoutMs;
  return { task: { ...task, timeout: { after: { milliseconds } } } };
};
