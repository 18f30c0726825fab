import { getField, isObject, type Json, type JsonObject } from '#expressions';
import type { Place } from '../../document/place.ts';
import { converting } from '../../formulas/conversion.ts';
import type { Formula } from '../../program/formula.ts';
import { requireSecret } from '../../program/secrets.ts';
import { type Authentication, toAuthentication } from '../../requests/policies.ts';
import type { Context } from '../context.ts';
import { compileData, compileTemplate } from '../expressions/template.ts';
import { secretNames } from '../expressions/variables.ts';
import { resolve, shortOrLong } from '../reading.ts';
import { type Invocation, present } from './invocation.ts';

export const grants: Readonly<Record<string, string>> = {
  clientCredentials: 'client_credentials',
  tokenExchange: 'urn:ietf:params:oauth:grant-type:token-exchange',
};

/** For fetching the document that describes a function. */
export function resourceAuthentication(
  { declared }: Invocation,
  context: Context,
): Formula<Authentication> | undefined {
  return compileAuthentication(shortOrLong(declared.at('authRef'), 'resource'), context);
}

/** For the call itself. A plain `authRef` serves for it when there is no document to fetch, except in SonataFlow. */
export function callAuthentication(
  { declared }: Invocation,
  fetchesDocument: boolean,
  context: Context,
): Formula<Authentication> | undefined {
  const reference = declared.at('authRef');
  const plain = !fetchesDocument && context.profile === 'spec';
  return compileAuthentication(plain ? shortOrLong(reference, 'invocation') : reference.at('invocation'), context);
}

function compileAuthentication(reference: Place, context: Context): Formula<Authentication> | undefined {
  const declared = resolve(reference, context.definition.at('auth'), 'auth definition');
  if (!declared) return undefined;
  const place = declared.at('properties');
  const { text } = place;
  const settings: Formula =
    text !== undefined && secretNames(context).includes(text)
      ? (_, scope) => requireSecret(scope, text)
      : (text === undefined ? compileTemplate : compileData)(place, { ...context, profile: 'spec' });
  const scheme = declared.at('scheme').text;
  return converting(settings, place, (value) => {
    if (scheme === 'oauth2') return toAuthentication(scheme, isObject(value) ? asOAuth(value) : value);
    return toAuthentication(scheme === 'bearer' ? scheme : 'basic', value);
  });
}

function asOAuth(settings: JsonObject): Json {
  const { authority, grantType, clientId, clientSecret, scopes, audiences, username, password, subjectToken } =
    settings;
  const subject = subjectToken && { token: subjectToken, type: 'urn:ietf:params:oauth:token-type:access_token' };
  const isTokenUrl = typeof authority === 'string' && /\/token\/?$/.test(authority);
  return present({
    authority,
    endpoints: isTokenUrl ? { token: authority } : undefined,
    grant: getField(grants, String(grantType)) ?? grantType,
    client: present({ id: clientId, secret: clientSecret }),
    scopes,
    audiences,
    username,
    password,
    subject,
  });
}
