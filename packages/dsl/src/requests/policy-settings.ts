import * as z from 'zod';
import { text, texts } from '../text-models.ts';

const token = z.strictObject({ token: text, type: text });

export const openIdConnect = z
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
