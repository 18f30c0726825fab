import type { Authentication, OpenApiArguments } from '#dsl';
import { getField, type Json, type JsonObject } from '#expressions';
import { mappingOf, textOf } from './description.ts';
import { type Parameter, readParameter } from './parameters.ts';

export interface SecurityScheme {
  readonly name: string;
  /** Where its key goes, if it is an API key. */
  readonly key: Parameter | undefined;
  readonly tokenUrl: string | undefined;
  readonly scopes: string[];
}

export function readScheme(name: string, fields: JsonObject, scopes: string[]): SecurityScheme {
  const flows = [fields, ...Object.values(mappingOf(fields.flows)).map(mappingOf)];
  const [tokenUrl] = flows.flatMap((flow) => textOf(flow.tokenUrl) ?? []);
  return { name, key: fields.type === 'apiKey' ? readParameter(fields, false) : undefined, tokenUrl, scopes };
}

export interface Secured {
  readonly authentication: Authentication | undefined;
  readonly keys: readonly (readonly [Parameter, Json])[];
}

/**
 * Picks the credentials for an operation. Those given by scheme come first, and an API key may also be an argument.
 * The call's own bearer token serves as the key where the operation accepts nothing else.
 */
export function secure(
  alternatives: readonly (readonly SecurityScheme[])[],
  { authentication, credentials = {} }: OpenApiArguments,
  take: (name: string) => Json | undefined,
  baseUrl: string,
): Secured {
  const has = ({ name }: SecurityScheme): boolean => getField(credentials, name) !== undefined;
  const chosen =
    alternatives.find((schemes) => schemes.length > 0 && schemes.every(has)) ??
    alternatives.find((schemes) => schemes.some(has)) ??
    alternatives.flat();
  const keys: [Parameter, Json][] = [];
  let policy = authentication;
  for (const scheme of chosen) {
    const credential = getField(credentials, scheme.name);
    const key = credential && 'apiKey' in credential ? credential.apiKey : scheme.key && take(scheme.key.name);
    if (scheme.key && key != null) keys.push([scheme.key, key]);
    else if (credential && !('apiKey' in credential)) policy = completed(credential, scheme, baseUrl);
  }
  const [first] = chosen;
  if (keys.length === 0 && policy && 'bearer' in policy && first?.key && chosen.every(({ key }) => key)) {
    const isPlain = first.key.name.toLowerCase() !== 'authorization';
    if (isPlain) return { authentication: undefined, keys: [[first.key, policy.bearer.token]] };
  }
  return { authentication: policy, keys };
}

/** An OAuth2 policy with no authority takes the scheme's token URL and scopes. */
function completed(policy: Authentication, { tokenUrl, scopes }: SecurityScheme, baseUrl: string): Authentication {
  if (!('oauth2' in policy) || policy.oauth2.authority || !tokenUrl || !URL.canParse(tokenUrl, baseUrl)) return policy;
  const { origin, href } = new URL(tokenUrl, baseUrl);
  return { oauth2: { scopes, ...policy.oauth2, authority: origin, endpoints: { token: href } } };
}
