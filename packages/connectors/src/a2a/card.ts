import * as z from 'zod';
import type { A2aArguments, Endpoint } from '#dsl';
import type { Json } from '#expressions';
import { parseUrl } from '../http/request.ts';

const cardModel = z.object({
  url: z.string(),
  preferredTransport: z.string().default('JSONRPC'),
  additionalInterfaces: z.array(z.object({ url: z.string(), transport: z.string() })).default([]),
});

/** Where an agent card says that its agent takes JSON-RPC. */
export function jsonRpcAddress(card: Json): string {
  const { url, preferredTransport, additionalInterfaces } = cardModel.parse(card);
  const interfaces = [{ url, transport: preferredTransport }, ...additionalInterfaces];
  const found = interfaces.find(({ transport }) => transport.toUpperCase() === 'JSONRPC');
  if (found) return found.url;
  throw new Error(`it offers ${interfaces.map(({ transport }) => transport).join(' and ')}, but not JSONRPC`);
}

/** A card can name any address, so it gets only the credentials that the author gave for that origin. */
export function agentAt(address: string, { agentCard, server }: A2aArguments): Endpoint {
  const url = parseUrl(address, parseUrl(agentCard?.uri ?? ''));
  const trusted = [server, agentCard].find(
    (endpoint) => url && endpoint?.authentication && parseUrl(endpoint.uri)?.origin === url.origin,
  );
  return { uri: url?.href ?? address, authentication: trusted?.authentication };
}
