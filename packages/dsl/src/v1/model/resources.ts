import { z } from 'zod';
import { text, texts } from './values.ts';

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
        assertion: text.describe('A signed JWT, or a private key in PEM with which to sign one.'),
        keyId: text,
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
    code: text,
    redirectUri: text,
    codeVerifier: text,
    refreshToken: text,
  })
  .partial();

export const oauthSettings = openIdConnect.extend({
  endpoints: z.strictObject({ token: text, revocation: text, introspection: text }).partial().optional(),
});

export const certificateSettings = z
  .strictObject({ certificate: text, key: text, passphrase: text, ca: text })
  .partial()
  .describe(
    "In PEM: the client's certificate and key, and the authority that the server's certificate must come from.",
  );

export const authenticationPolicy = z.union([
  z.strictObject({ basic: password }),
  z.strictObject({ bearer: z.union([secret, z.strictObject({ token: text }), text]) }),
  z.strictObject({ certificate: z.union([secret, certificateSettings]) }),
  z.strictObject({ digest: password }),
  z.strictObject({ oauth2: z.union([secret, oauthSettings]) }),
  z.strictObject({ oidc: z.union([secret, openIdConnect]) }),
]);

export const authentication = z.union([
  z.strictObject({ use: text.describe('A name in use.authentications.') }),
  authenticationPolicy,
]);

const uri = text.describe('A URI, with {name} for a field of the input, or an expression.');

export const endpoint = z.union([uri, z.strictObject({ uri, authentication: authentication.optional() })]);

export const externalResource = z.strictObject({ endpoint, name: text.optional() });
