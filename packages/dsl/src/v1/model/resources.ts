import * as z from 'zod';
import { certificateSettings, oauthSettings, openIdConnect } from '../../requests/policy-settings.ts';
import { text } from './values.ts';

const secret = z.strictObject({ use: text.describe('A name in use.secrets.') });
const password = z.union([secret, z.strictObject({ username: text, password: text })]);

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
