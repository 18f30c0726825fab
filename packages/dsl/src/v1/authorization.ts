import { randomUUID } from 'node:crypto';
import type { Place } from '../document/place.ts';
import type { Formula } from '../program/formula.ts';
import { basicParameter, type Scheme } from '../requests/policies.ts';
import { compileAuthentication, findScheme } from './authentication.ts';
import { type Context, withComputed } from './context.ts';

/** Stands for an OAuth2 token in a call's arguments, until the connector has one. It is random, so no data holds it. */
export const pendingToken = `token-${randomUUID()}`;

const headerSchemes: Readonly<Record<Scheme, string>> = {
  basic: 'Basic',
  bearer: 'Bearer',
  certificate: 'Certificate',
  digest: 'Digest',
  oauth2: 'Bearer',
  oidc: 'Bearer',
};

const policyPaths = [
  'authentication',
  'endpoint.authentication',
  'service.authentication',
  'server.authentication',
  'transport.http.endpoint.authentication',
];

function policyOf(task: Place): Place | undefined {
  if (!JSON.stringify(task.value).includes('$authorization')) return undefined;
  return policyPaths.map((path) => task.at('with', ...path.split('.'))).find(({ exists }) => exists);
}

/** Adds `$authorization` for expressions whose results are journalled: it has the scheme, and a masked parameter. */
export function withMaskedAuthorization(task: Place, context: Context): Context {
  if (!task.at('call').exists) return context;
  const policy = policyOf(task);
  const found = policy && findScheme(policy, context);
  const descriptor = found ? { scheme: headerSchemes[found.scheme], parameter: '***' } : null;
  return withComputed(context, 'authorization', () => descriptor);
}

/** Adds `$authorization` for a call's arguments. */
export function withAuthorization(task: Place, context: Context): Context {
  const masked = withMaskedAuthorization(task, context);
  const policy = policyOf(task);
  const authentication = policy && compileAuthentication(policy, context);
  const otherwise = masked.computed.get('authorization');
  if (!authentication || !otherwise) return masked;
  const fillsToken = task.at('call').text === 'http' || task.at('call').text === 'openapi';
  const descriptor: Formula = (input, scope) => {
    const resolved = authentication(input, scope);
    if ('basic' in resolved) return { scheme: 'Basic', parameter: basicParameter(resolved.basic) };
    if ('bearer' in resolved) return { scheme: 'Bearer', parameter: resolved.bearer.token };
    const isPending = fillsToken && ('oauth2' in resolved || 'oidc' in resolved);
    return isPending ? { scheme: 'Bearer', parameter: pendingToken } : otherwise(input, scope);
  };
  return withComputed(context, 'authorization', descriptor);
}
