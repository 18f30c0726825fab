import type { PinnedDocument } from '../../pinning/references.ts';
import type { Formula } from '../../program/formula.ts';
import type { Context } from '../context.ts';
import { findExtension } from '../documents.ts';
import { resourceAuthentication } from './authentication.ts';
import { type Invocation, present } from './invocation.ts';

/** The URI that SonataFlow's `workflow-uri-definitions` extension gives for an alias. */
export function aliased(alias: string, { definition }: Context): string | undefined {
  return findExtension(definition, 'workflow-uri-definitions')?.at('definitions', alias).text;
}

export function pinDescription({ declared }: Invocation, uri: string, context: Context): PinnedDocument | undefined {
  return context.options.resources.read(declared.at('operation'), aliased(uri, context) ?? uri);
}

export function isRemote(uri: string, context: Context): boolean {
  return /^https?:/i.test(aliased(uri, context) ?? uri);
}

/** A remote description is left for the connector to fetch, at the first call. */
export function remoteDescription(invocation: Invocation, uri: string, context: Context): Formula {
  const authentication = resourceAuthentication(invocation, context);
  return (data, scope) => present({ uri: aliased(uri, context) ?? uri, authentication: authentication?.(data, scope) });
}
