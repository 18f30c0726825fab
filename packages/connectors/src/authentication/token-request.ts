import { basicParameter, type OAuth } from '#dsl';
import type { JsonObject } from '#expressions';
import { failure } from '../failure.ts';
import type { HttpCall } from '../http/request.ts';
import { clientAssertion } from './assertion.ts';

/** The fields of a grant. The specification has no place for a code or a refresh token, so `subject` serves too. */
export function grantOf(settings: OAuth): JsonObject {
  const { grant, subject, actor } = settings;
  const required = (name: string, value: string | undefined): string => {
    if (value === undefined) throw failure('configuration', `The grant '${grant}' needs ${name}`);
    return value;
  };
  switch (grant) {
    case 'client_credentials':
      return { grant_type: grant };
    case 'password':
      return {
        grant_type: grant,
        username: required('username', settings.username),
        password: required('password', settings.password),
      };
    case 'refresh_token':
      return refreshGrant(required('refreshToken', settings.refreshToken ?? subject?.token));
    case 'authorization_code':
      return {
        grant_type: grant,
        code: required('code', settings.code ?? subject?.token),
        redirect_uri: settings.redirectUri ?? null,
        code_verifier: settings.codeVerifier ?? null,
      };
    case 'urn:ietf:params:oauth:grant-type:token-exchange':
      return {
        grant_type: grant,
        subject_token: required('subject', subject?.token),
        subject_token_type: subject?.type ?? null,
        actor_token: actor?.token ?? null,
        actor_token_type: actor?.type ?? null,
      };
  }
}

export function refreshGrant(token: string): JsonObject {
  return { grant_type: 'refresh_token', refresh_token: token };
}

/** The request for a token (RFC 6749), with the client's own credentials. */
export async function tokenRequest(settings: OAuth, uri: string, grant: JsonObject): Promise<HttpCall> {
  const { client = {}, scopes = [], audiences = [], request } = settings;
  const { id = null, secret = null, authentication = 'client_secret_post' } = client;
  const headers: Record<string, string> = { 'content-type': request?.encoding ?? 'application/x-www-form-urlencoded' };
  const fields: JsonObject = {
    ...grant,
    scope: scopes.join(' ') || null,
    audience: audiences.length > 1 ? audiences : (audiences[0] ?? null),
  };
  if (authentication === 'client_secret_basic') {
    const credentials = { username: encodeURIComponent(id ?? ''), password: encodeURIComponent(secret ?? '') };
    headers.authorization = `Basic ${basicParameter(credentials)}`;
  } else fields.client_id = id;
  if (authentication === 'client_secret_post') fields.client_secret = secret;
  if (authentication === 'client_secret_jwt' || authentication === 'private_key_jwt') {
    fields.client_assertion_type = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';
    fields.client_assertion = await clientAssertion(client, uri);
  }
  const body = Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null));
  return { method: 'POST', uri, headers, body };
}
