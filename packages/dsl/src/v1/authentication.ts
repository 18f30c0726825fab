import type { Place } from '../document/place.ts';
import { scalarText } from '../invalid-value.ts';
import type { Formula } from '../program/formula.ts';
import { type Context, resolve } from './context.ts';
import { compileValue } from './formulas/template.ts';

export type Authentication = { basic: { username: string; password: string } } | { bearer: { token: string } };

type Credential = (name: string) => Formula<string>;

/** A scheme with no entry is refused. */
const schemes: Readonly<Record<string, (credential: Credential) => Formula<Authentication>>> = {
  basic(credential) {
    const [username, password] = [credential('username'), credential('password')];
    return (input, scope) => ({ basic: { username: username(input, scope), password: password(input, scope) } });
  },
  bearer(credential) {
    const token = credential('token');
    return (input, scope) => ({ bearer: { token: token(input, scope) } });
  },
};

const schemeNames = ['basic', 'bearer', 'certificate', 'digest', 'oauth2', 'oidc'];

/** Compiles a policy, inline or named by `use`. */
export function compileAuthentication(place: Place, context: Context): Formula<Authentication> | undefined {
  const policy = place.at('use').exists ? resolve(place.at('use'), 'authentications', context) : place;
  const scheme = policy?.fields().find(({ key }) => schemeNames.includes(key));
  if (!scheme) return undefined;
  const compile = schemes[scheme.key];
  if (!compile) return scheme.unsupported(`${scheme.key} authentication`, 'Use basic or bearer authentication.');
  if (scheme.at('use').exists) return scheme.at('use').unsupported('secrets', 'Take the credentials from the input.');
  return compile((name) => compileValue(scheme.at(name), context, (value) => scalarText(`The ${name}`, value)));
}
