import * as z from 'zod';
import { isObject, type Json } from '#expressions';
import { InvalidValue } from '../invalid-value.ts';
import { certificateSettings, oauthSettings } from './policy-settings.ts';

const scalar = z
  .union([z.string(), z.number(), z.boolean()], 'must be a string, a number or a boolean')
  .transform(String);
const password = z.object({ username: scalar, password: scalar });
const bearer = z.object({ token: scalar });
const oauth = oauthSettings.required({ authority: true, grant: true });

export type Password = z.infer<typeof password>;
export type Certificate = z.infer<typeof certificateSettings>;
export type OAuth = z.infer<typeof oauth>;

/** A policy as a connector gets it: expressions are evaluated, and secrets are read. */
export type Authentication =
  | { basic: Password }
  | { bearer: { token: string } }
  | { certificate: Certificate }
  | { digest: Password }
  | { oauth2: OAuth }
  | { oidc: OAuth };

export const schemes = ['basic', 'bearer', 'certificate', 'digest', 'oauth2', 'oidc'] as const;

export type Scheme = (typeof schemes)[number];

/** Checks the settings of a scheme, which may come from a secret. Throws an `InvalidValue` that quotes none of them. */
export function toAuthentication(scheme: Scheme, settings: Json): Authentication {
  const read = <Settings>(model: z.ZodType<Settings>, value = settings): Settings => {
    const { data, error } = model.safeParse(value);
    if (!error) return data;
    const faults = error.issues.map(({ path, message }) =>
      path.length > 0 ? `${path.join('.')}: ${message}` : message,
    );
    throw new InvalidValue(`The settings of ${scheme} authentication are not valid (${faults.join('; ')})`);
  };
  switch (scheme) {
    case 'basic':
      return { basic: read(password) };
    case 'digest':
      return { digest: read(password) };
    case 'bearer':
      return { bearer: read(bearer, isObject(settings) ? settings : { token: settings }) };
    case 'certificate':
      return { certificate: read(certificateSettings) };
    case 'oauth2':
      return { oauth2: read(oauth) };
    case 'oidc':
      return { oidc: read(oauth) };
  }
}

/** What follows `Basic` in an `Authorization` header. */
export function basicParameter({ username, password }: Password): string {
  return Buffer.from(`${username}:${password}`).toString('base64');
}
