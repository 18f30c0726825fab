import { isObject } from '#expressions';
import type { Place } from '../document/place.ts';
import { converting } from '../formulas/conversion.ts';
import { InvalidValue } from '../invalid-value.ts';
import type { Formula } from '../program/formula.ts';
import { ProblemError, standardProblem } from '../program/problem.ts';
import { requireSecret } from '../program/secrets.ts';
import { type Authentication, type Scheme, schemes, toAuthentication } from '../requests/policies.ts';
import { type Context, resolve } from './context.ts';
import { compileTemplate } from './formulas/template.ts';
import { compileUri, toHttpUri } from './formulas/uri.ts';
import { checkDeclared } from './secrets.ts';

/** The scheme of a policy, inline or named by `use`, and the place of its settings. */
export function findScheme(place: Place, context: Context): { scheme: Scheme; settings: Place } | undefined {
  const policy = place.at('use').exists ? resolve(place.at('use'), 'authentications', context) : place;
  const scheme = schemes.find((name) => policy?.at(name).exists);
  return policy && scheme && { scheme, settings: policy.at(scheme) };
}

/** Compiles a policy, if there is one at this place. */
export function compileAuthentication(place: Place, context: Context): Formula<Authentication> | undefined {
  const found = findScheme(place, context);
  if (!found) return undefined;
  const { scheme, settings } = found;
  if (settings.at('use').exists) return compileFromSecret(scheme, settings.at('use'), context);
  const formula =
    scheme === 'oauth2' || scheme === 'oidc' ? compileOAuth(settings, context) : compileTemplate(settings, context);
  return converting(formula, settings, (value) => toAuthentication(scheme, value));
}

function compileOAuth(settings: Place, context: Context): Formula {
  const missing = ['authority', 'grant'].find((field) => !settings.at(field).exists);
  if (missing && settings.tree?.fields) {
    settings.error('structure', `${settings.label} needs '${missing}'`, "Add it, or name a secret with 'use'.", 'key');
  }
  const template = compileTemplate(settings, context);
  const authority = compileUri(settings.at('authority'), context, toHttpUri);
  return (input, scope) => {
    const value = template(input, scope);
    return isObject(value) ? { ...value, authority: authority(input, scope) } : value;
  };
}

function compileFromSecret(scheme: Scheme, place: Place, context: Context): Formula<Authentication> {
  const { text: name = '' } = place;
  checkDeclared(name, place, context);
  return (_, scope) => {
    try {
      return toAuthentication(scheme, requireSecret(scope, name));
    } catch (error) {
      if (!(error instanceof InvalidValue)) throw error;
      throw new ProblemError(standardProblem('configuration', `${error.fault} in the secret '${name}'`));
    }
  };
}
