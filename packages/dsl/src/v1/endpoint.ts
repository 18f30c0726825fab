import { Place } from '../document/place.ts';
import { Report } from '../document/report.ts';
import type { Conversion } from '../formulas/conversion.ts';
import { uncompiled } from '../formulas/failure.ts';
import { type PinnedDocument, type PinnedPolicy, resolveReference, withPolicy } from '../pinning/references.ts';
import type { Formula } from '../program/formula.ts';
import type { Authentication } from '../requests/policies.ts';
import { compileAuthentication, findScheme } from './authentication.ts';
import { type Context, readingSecrets } from './context.ts';
import { holdsExpression } from './formulas/expression.ts';
import { compileVarying } from './formulas/template.ts';
import { compileUri, toHttpUri } from './formulas/uri.ts';
import { checkDeclared } from './secrets.ts';

export type Endpoint = { uri: string; authentication?: Authentication };

/** A document that was pinned at deployment, or one that the connector is to fetch. */
export type ExternalDocument = Endpoint & { text?: string };

export function uriOf(endpoint: Place): Place {
  return endpoint.tree?.fields ? endpoint.at('uri') : endpoint;
}

/** Compiles a URI, or a mapping of one and its authentication. */
export function compileEndpoint(
  place: Place,
  context: Context,
  convert: Conversion<string> = toHttpUri,
): Formula<Endpoint> {
  const uri = compileUri(uriOf(place), context, convert);
  const authentication = compileAuthentication(place.at('authentication'), context);
  if (!authentication) return (input, scope) => ({ uri: uri(input, scope) });
  return (input, scope) => ({ uri: uri(input, scope), authentication: authentication(input, scope) });
}

/** The URI of an endpoint that is read at deployment, when there is no data to compute it from. */
export function constantUri(endpoint: Place, context: Context): string | undefined {
  const place = uriOf(endpoint);
  if (!holdsExpression(place, context) && !/\{.*\}/.test(place.text ?? '')) return place.text;
  return place.error(
    'structure',
    'This document is read at deployment, so its URI cannot depend on data',
    'Give a constant.',
  );
}

/** The text of an external resource, which is fetched at deployment and kept with the definition. */
export function pinResource(resource: Place, context: Context): PinnedDocument | undefined {
  const endpoint = resource.at('endpoint');
  const uri = constantUri(endpoint, context);
  return uri === undefined ? undefined : pinReference(uri, uriOf(endpoint), context, endpoint.at('authentication'));
}

/** Pins the document that a reference names, relative to `context.base`. A failure is reported at `place`. */
export function pinReference(
  reference: string,
  place: Place,
  context: Context,
  authentication?: Place,
): PinnedDocument | undefined {
  const uri = resolveReference(reference, context.base);
  if (uri === undefined) {
    return place.error(
      'reference',
      `The remote document '${context.base}' cannot refer to '${reference}'`,
      'Use an HTTP URI.',
    );
  }
  const key = withPolicy(uri, authentication && pinnedPolicy(authentication, context));
  const aside = new Place(new Report(''), undefined);
  const found = context.resources.read(aside, key);
  for (const { message, suggestion } of aside.report.diagnostics) {
    place.error(
      'reference',
      message.replace(key, () => uri),
      suggestion,
    );
  }
  return found && { uri, text: found.text };
}

function pinnedPolicy(place: Place, context: Context): PinnedPolicy | undefined {
  const found = findScheme(place, context);
  if (!found) return undefined;
  const { scheme, settings } = found;
  const secret = settings.at('use');
  if (secret.text !== undefined) {
    checkDeclared(secret.text, secret, context);
    return { scheme, secret: secret.text };
  }
  if (!compileVarying(settings, readingSecrets(context))) return { scheme, settings: settings.value };
  const message = 'This document is read at deployment, so its authentication cannot hold expressions';
  return place.error('structure', message, `Name a secret that holds the settings: ${scheme}: { use: name }.`, 'key');
}

export function isRemote(resource: Place, context: Context): boolean {
  const uri = uriOf(resource.at('endpoint'));
  return holdsExpression(uri, context) || /^https?:/i.test(uri.text ?? '');
}

/** Compiles an external resource that describes a service. A local one is pinned, and a remote one is left to the call. */
export function compileDocument(resource: Place, context: Context): Formula<ExternalDocument> {
  if (isRemote(resource, context)) return compileEndpoint(resource.at('endpoint'), context);
  const pinned = pinResource(resource, context);
  return pinned ? () => pinned : uncompiled;
}
