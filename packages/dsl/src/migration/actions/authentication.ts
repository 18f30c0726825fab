import { getField, isObject, type Json, type JsonObject } from '#expressions';
import type { Place } from '../../document/place.ts';
import { secretNames } from '../../v0/expressions/variables.ts';
import { grants } from '../../v0/functions/authentication.ts';
import { resolve, shortOrLong } from '../../v0/reading.ts';
import type { Context } from '../context.ts';
import { templateAt } from '../expressions/template.ts';
import { given } from '../step.ts';

/** How a function authenticates its calls, and the request for its document if it `fetches` one. */
export function authenticationsOf(
  declared: Place,
  fetches: boolean,
  context: Context,
): { call?: Json; document?: Json } {
  const reference = declared.at('authRef');
  const isPlain = !fetches && context.profile === 'spec';
  return {
    call: policyAt(isPlain ? shortOrLong(reference, 'invocation') : reference.at('invocation'), context),
    document: fetches ? policyAt(shortOrLong(reference, 'resource'), context) : undefined,
  };
}

/** Puts a policy under `use.authentications`, and refers to it. */
function policyAt(reference: Place, context: Context): Json | undefined {
  const declared = resolve(reference, context.definition.at('auth'), 'auth definition');
  if (!declared) return undefined;
  const { text: name = '' } = declared.at('name');
  const { text: scheme = 'basic' } = declared.at('scheme');
  context.use.authentications.set(name, { [scheme]: settingsAt(declared.at('properties'), scheme, context) });
  return { use: name };
}

function settingsAt(place: Place, scheme: string, context: Context): Json {
  const settings = place.text === undefined ? templateAt(place, { ...context, profile: 'spec' }) : undefined;
  if (isObject(settings)) {
    const { username, password, token } = settings;
    return scheme === 'oauth2' ? oauthOf(settings) : given(scheme === 'bearer' ? { token } : { username, password });
  }
  const secret = /^(?:\$\{\s*)?(?:\$SECRETS\.)?(.*?)(?:\s*\})?$/s.exec(place.text ?? '')?.[1] ?? '';
  if (!secretNames(context).includes(secret)) {
    context.secrets.add(secret);
    context.findings.unsupported(
      place,
      'Authentication settings must be a mapping or a secret, and cannot be computed',
    );
  } else if (scheme === 'oauth2') {
    context.findings.differs(place, `The secret '${secret}' must now hold 'grant' and 'client', as DSL 1.0 names them`);
  }
  return { use: secret };
}

function oauthOf(old: JsonObject): JsonObject {
  const authority = String(old.authority);
  const url = /\/token\/?$/.test(authority) && URL.canParse(authority) ? new URL(authority) : undefined;
  return given({
    authority: url?.origin ?? old.authority,
    endpoints: url && { token: url.pathname },
    grant: getField(grants, String(old.grantType)) ?? old.grantType,
    client: given({ id: old.clientId, secret: old.clientSecret }),
    scopes: old.scopes,
    audiences: old.audiences,
    username: old.username,
    password: old.password,
    subject: old.subjectToken && { token: old.subjectToken, type: 'urn:ietf:params:oauth:token-type:access_token' },
  });
}
