import type { ConnectorOptions } from '#connectors';
import { Refusal } from '#runtime';
import type { AccessOptions } from '#server';
import type { Config } from './model.ts';

// A section's parts may come from the file, from variables and from flags, so only their sum can be found wanting.

function required(value: string | undefined, section: string, key: string): string {
  if (value !== undefined) return value;
  throw new Refusal('invalid', `'${section}.${key}' is missing, and the other '${section}' settings need it`);
}

export function accessOf({ tokens, oidc, allowAnonymous }: Config): AccessOptions {
  return {
    tokens,
    allowAnonymous,
    oidc: oidc && {
      ...oidc,
      issuer: required(oidc.issuer, 'oidc', 'issuer'),
      audience: required(oidc.audience, 'oidc', 'audience'),
    },
  };
}

export function modelOf({ model }: Config): ConnectorOptions['model'] {
  return model && { ...model, url: required(model.url, 'model', 'url'), name: required(model.name, 'model', 'name') };
}
