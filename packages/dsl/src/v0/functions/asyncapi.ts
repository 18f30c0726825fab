import { getField, type Json } from '#expressions';
import { placeData } from '../../document/placing.ts';
import { awaitEvent } from '../actions/event.ts';
import { noResult } from '../actions/operation.ts';
import type { Context } from '../context.ts';
import { wrapped } from '../data/carrier.ts';
import { readDocument } from '../documents.ts';
import { emitOf } from '../events/producing.ts';
import { compileTimeout } from '../timeouts.ts';
import { callAuthentication } from './authentication.ts';
import { aliased, isRemote, pinDescription, remoteDescription } from './description.ts';
import { argumentsOrData, callOf, type FunctionKind, type Invocation, partsOf, present } from './invocation.ts';

export const asyncapi: FunctionKind = (invocation, context) => {
  const [uri, operation] = partsOf(invocation, 'URI#operationId') ?? [];
  if (uri === undefined || operation === undefined) return undefined;
  if (context.profile === 'sonataflow') return asEvent(invocation, uri, operation, context);
  const remote = isRemote(uri, context);
  const pinned = remote ? undefined : pinDescription(invocation, uri, context);
  const document = remote ? remoteDescription(invocation, uri, context) : pinned && (() => pinned);
  if (!document) return undefined;
  const authentication = callAuthentication(invocation, remote, context);
  const values = argumentsOrData(invocation);
  const task = callOf(invocation, 'asyncapi', (data, scope) => {
    const payload = values(data, scope);
    return present({
      document: document(data, scope),
      operation,
      message: { payload },
      parameters: wrapped(payload),
      authentication: authentication?.(data, scope),
    });
  });
  return { task, result: noResult };
};

/** SonataFlow talks to no broker of the document's. It emits, or waits for, an event with the channel as its type. */
function asEvent(invocation: Invocation, uri: string, id: string, context: Context): ReturnType<FunctionKind> {
  const { declared, heading } = invocation;
  const place = declared.at('operation');
  const document = readDocument(place, aliased(uri, context) ?? uri, context.options);
  if (document === undefined) return undefined;
  const found = findOperation(document, id);
  if (!found) return place.error('reference', `'${uri}' has no operation '${id}'`, 'Name one of its operations.');
  const event = placeData(place, { type: found.channel });
  if (found.sends) return { task: emitOf(heading, event, invocation.arguments, [], context), result: noResult };
  return awaitEvent(heading, [event], compileTimeout('actionExecTimeout', context), context);
}

function findOperation(document: Json, id: string): { channel: string; sends: boolean } | undefined {
  const { channels, operations } = wrapped(document);
  const { action, channel } = wrapped(getField(wrapped(operations), id));
  const reference = wrapped(channel).$ref;
  if (typeof reference === 'string') {
    const name = reference.replace('#/channels/', '').replaceAll('~1', '/');
    const { address } = wrapped(getField(wrapped(channels), name));
    return { channel: typeof address === 'string' ? address : name, sends: action === 'send' };
  }
  for (const [name, item] of Object.entries(wrapped(channels))) {
    const role = ['publish', 'subscribe'].find((key) => wrapped(wrapped(item)[key]).operationId === id);
    if (role) return { channel: name, sends: role === 'publish' };
  }
  return undefined;
}
