import { z } from 'zod';
import { mapping, text, texts } from './values.ts';

const secret = z.strictObject({ use: text.describe('A name in use.secrets.') });
const password = z.union([secret, z.strictObject({ username: text, password: text })]);
const token = z.strictObject({ token: text, type: text });

const openIdConnect = z
  .strictObject({
    authority: text,
    grant: z.enum([
      'authorization_code',
      'client_credentials',
      'password',
      'refresh_token',
      'urn:ietf:params:oauth:grant-type:token-exchange',
    ]),
    client: z
      .strictObject({
        id: text,
        secret: text,
        assertion: text,
        authentication: z.enum([
          'client_secret_basic',
          'client_secret_post',
          'client_secret_jwt',
          'private_key_jwt',
          'none',
        ]),
      })
      .partial(),
    request: z.strictObject({ encoding: z.enum(['application/x-www-form-urlencoded', 'application/json']).optional() }),
    issuers: texts,
    scopes: texts,
    audiences: texts,
    username: text,
    password: text,
    subject: token,
    actor: token,
  })
  .partial();

const oauth2 = openIdConnect.extend({
  endpoints: z.strictObject({ token: text, revocation: text, introspection: text }).partial().optional(),
});

export const authenticationPolicy = z.union([
  z.strictObject({ basic: password }),
  z.strictObject({ bearer: z.union([secret, z.strictObject({ token: text })]) }),
  z.strictObject({ certificate: mapping }),
  z.strictObject({ digest: password }),
  z.strictObject({ oauth2: z.union([secret, oauth2]) }),
  z.strictObject({ oidc: z.union([secret, openIdConnect]) }),
]);

export const authentication = z.union([
  z.strictObject({ use: text.describe('A name in use.authentications.') }),
  authenticationPolicy,
]);

const uri = text.describe('A URI, with {name} for a field of the input, or an expression.');

export const endpoint = z.union([uri, z.strictObject({ uri, authentication: authentication.optional() })]);

export const externalResource = z.strictObject({ endpoint, name: text.optional() });
