import type { Json, JsonObject, Scope } from '#expressions';
import { DocumentError } from '../../diagnostic.ts';
import { parseData } from '../../document/data.ts';
import { pinReferenced } from '../../pinning/referenced.ts';
import type { PinnedDocument } from '../../pinning/references.ts';
import type { Formula } from '../../program/formula.ts';
import { readInstance } from '../../program/instance.ts';
import { readProperty, readSecret } from '../../program/secrets.ts';
import { didYouMean } from '../../suggestion.ts';
import type { Context } from '../context.ts';
import { wrapped } from '../data/carrier.ts';
import { kogitoExtensions } from '../events/kogito.ts';
import { compileExpression } from '../expressions/expression.ts';
import { callAuthentication } from './authentication.ts';
import { aliased, isRemote, pinDescription, remoteDescription } from './description.ts';
import { argumentsOrData, callOf, type FunctionKind, type Invocation, partsOf, present, textOf } from './invocation.ts';

export const openapi: FunctionKind = (invocation, context) => {
  const [uri, operationId] = partsOf(invocation, 'URI#operationId') ?? [];
  if (uri === undefined || operationId === undefined) return undefined;
  const remote = isRemote(uri, context);
  const pinned = remote ? undefined : pinDescription(invocation, uri, context);
  if (!remote && !pinned) return undefined;
  const content = pinned ? parse(pinned, operationId, invocation) : {};
  const document = pinned ? pinWhole(pinned, invocation, context) : remoteDescription(invocation, uri, context);
  const authentication = callAuthentication(invocation, remote, context);
  const key = compileKey(uri, content, invocation, context);
  const schemes = Object.keys(wrapped(wrapped(content.components).securitySchemes ?? content.securityDefinitions));
  const parameters = argumentsOrData(invocation);

  return {
    task: callOf(invocation, 'openapi', (data, scope) => {
      const [name, variant] = key(data, scope);
      const urls = [`quarkus.rest-client.${variant}.url`, `quarkus.rest-client.${name}.url`];
      const credentials = schemes.map((scheme) => [scheme, credentialsFor(name, scheme, scope)]);
      const forwarded = context.profile === 'sonataflow' ? wrapped(readInstance(scope)?.baggage.headers) : {};
      return present({
        document: document(data, scope),
        operationId,
        parameters: parameters(data, scope),
        server: urls.map((property) => textOf(readProperty(scope, property))).find(Boolean),
        headers: { ...forwarded, ...kogitoExtensions(context, scope) },
        authentication: authentication?.(data, scope),
        credentials: present(Object.fromEntries(credentials)),
        output: 'content',
        redirect: false,
      });
    }),
  };
};

function pinWhole(main: PinnedDocument, { declared }: Invocation, { options }: Context): Formula {
  const referenced = pinReferenced(main, (uri) => options.resources.read(declared.at('operation'), uri)?.text);
  const document = present({ ...main, referenced });
  return () => document;
}

function parse({ uri, text }: PinnedDocument, operationId: string, { declared }: Invocation): JsonObject {
  const operation = declared.at('operation');
  try {
    const content = wrapped(
      parseData(text, { file: uri, limits: { documentBytes: Number.MAX_SAFE_INTEGER, documentDepth: 1000 } }),
    );
    const items = Object.values(wrapped(content.paths)).map(wrapped);
    const ids = items.flatMap((item) => Object.values(item).flatMap((one) => textOf(wrapped(one).operationId) ?? []));
    if (!ids.includes(operationId) && !items.some((item) => item.$ref)) {
      const suggestion = didYouMean(operationId, ids) ?? 'Name the operationId of one of its operations.';
      operation.error('reference', `'${uri}' has no operation '${operationId}'`, suggestion);
    }
    return content;
  } catch (error) {
    if (!(error instanceof DocumentError)) throw error;
    operation.error('syntax', `'${uri}' is not valid JSON or YAML`, error.message);
    return {};
  }
}

function asKey(text: string): string {
  return text.replace(/[^A-Za-z0-9]/g, '_');
}

/** The name under which SonataFlow's properties know the service, without and with the function's `configKey`. */
function compileKey(
  uri: string,
  content: JsonObject,
  { declared }: Invocation,
  context: Context,
): Formula<[string, string]> {
  const variant = declared.at('metadata', 'configKey').ifPresent((place) => compileExpression(place, context));
  const byStrategy = new Map<Json | undefined, string>([
    ['FULL_URI', uri.replace(/^[a-z]+:\/*/i, '').replace(/\.\w+$/, '')],
    ['SPEC_TITLE', textOf(wrapped(content.info).title) ?? ''],
    ['FUNCTION_NAME', `${context.workflow.name}_${declared.at('name').text}`],
  ]);
  return (data, scope) => {
    const chosen = byStrategy.get(readProperty(scope, 'kogito.sw.operationIdStrategy')) ?? uri.replace(/^.*[/:]/, '');
    const name = asKey(aliased(uri, context) === undefined ? chosen : uri);
    const suffix = textOf(variant?.(data, scope));
    return [name, suffix === undefined ? name : `${name}.${suffix}`];
  };
}

function credentialsFor(key: string, scheme: string, scope: Scope): Json | undefined {
  const prefix = `quarkus.openapi-generator.${key}.auth.${asKey(scheme)}`;
  const client = `quarkus.oidc-client.${asKey(scheme)}`;
  const open = (name: string): string | undefined => textOf(readProperty(scope, name));
  const secret = (name: string): string | undefined => textOf(readSecret(scope, name));

  const [apiKey, token, username] = [
    secret(`${prefix}.api-key`),
    secret(`${prefix}.bearer-token`),
    open(`${prefix}.username`),
  ];
  if (apiKey !== undefined) return { apiKey };
  if (token !== undefined) return { bearer: { token } };
  if (username !== undefined) return { basic: { username, password: secret(`${prefix}.password`) ?? '' } };
  const id = open(`${client}.client-id`);
  if (id === undefined) return undefined;
  const [authority = '', path] = [open(`${client}.auth-server-url`), open(`${client}.token-path`)];
  const settings = present({
    authority,
    grant: 'client_credentials',
    endpoints: path === undefined ? undefined : { token: path },
    client: present({
      id,
      secret: secret(`${client}.credentials.secret`) ?? secret(`${client}.credentials.client-secret.value`),
    }),
    scopes: open(`${client}.scopes`)?.split(','),
  });
  return authority !== '' && path === undefined ? { oidc: settings } : { oauth2: settings };
}
