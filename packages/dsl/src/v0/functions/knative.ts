import type { Json, JsonObject, Scope } from '#expressions';
import { InvalidValue } from '../../invalid-value.ts';
import { readInstance } from '../../program/instance.ts';
import { readProperty } from '../../program/secrets.ts';
import { wrapped } from '../data/carrier.ts';
import { type FunctionKind, type Invocation, textOf } from './invocation.ts';
import { Arguments, httpOperation, type Request } from './request.ts';

const form = /^knative:(?:(?:[\w.-]+\/)?([\w-]+)\/)?([\w-]+)(?:\?(.*))?$/s;

export const knativeTimeoutMs = 10_000;

/** A Knative service is reached by its name within the cluster, unless a property gives its URL. */
export const knative: FunctionKind = (invocation, context) => {
  const operation = invocation.declared.at('operation');
  const [, namespace, service, query] = form.exec(operation.text ?? '') ?? [];
  const options = new URLSearchParams(query);
  const method = options.get('method')?.toUpperCase() ?? 'POST';
  const asEvent = options.get('asCloudEvent') === 'true';
  if (!service || (method !== 'POST' && (method !== 'GET' || asEvent))) {
    const suggestion =
      'Write knative:NAMESPACE/SERVICE?path=/p&method=POST. The method is POST, or GET without asCloudEvent.';
    return operation.error('structure', 'This is no Knative operation', suggestion);
  }
  const path = (options.get('path') ?? '').replace(/^\/?/, '/');
  const property = `kogito.sw.functions.${invocation.declared.at('name').text}`;
  const inCluster = namespace ? `http://${service}.${namespace}.svc.cluster.local` : `http://${service}`;

  const request = (data: Json, scope: Scope): Request => {
    const given = new Arguments(invocation.arguments?.(data, scope) ?? {});
    const origin = textOf(readProperty(scope, `${property}.url`))?.replace(/\/$/, '') ?? inCluster;
    const [uri, headers, query] = [
      origin + given.fill(path),
      given.takePrefixed('HEADER_'),
      given.takePrefixed('QUERY_'),
    ];
    const rest = given.rest();
    if (method === 'GET') return { method, uri, headers, query: { ...wrapped(rest), ...query } };
    if (!asEvent) return { method, uri, headers, query, body: rest ?? {} };
    const structured = { ...headers, 'content-type': 'application/cloudevents+json' };
    return { method, uri, query, headers: structured, body: eventOf(wrapped(rest), invocation, scope) };
  };
  const { task, result } = httpOperation(invocation, request, context);
  const own = invocation.declared.at('metadata', 'timeout').value;
  const timeout = (_: Json, scope: Scope): number =>
    Number(own ?? readProperty(scope, `${property}.timeout`)) || knativeTimeoutMs;
  return { task: { ...task, timeout }, result };
};

/** A missing id is made of the instance, the action and the time of the call, so it is the same if that is sent again. */
function eventOf(given: JsonObject, { heading }: Invocation, scope: Scope): JsonObject {
  const missing = ['specversion', 'source', 'type'].filter((name) => !given[name]);
  if (missing.length > 0)
    throw new InvalidValue(`The CloudEvent lacks ${missing.join(' and ')}`, 'Add it to the arguments.');
  const place = [readInstance(scope)?.id, heading.id, scope.variable('foreach:index') ?? 0, scope.now];
  return { id: place.join(':'), ...given };
}
