import type { Json } from '#expressions';
import type { CallRequest } from '#kernel';
import type { Cancellation, Connector } from '#runtime';
import { failure } from './failure.ts';
import { masked } from './masking.ts';
import { playMocks } from './mocks.ts';
import { type ConnectorOptions, withDefaults } from './options.ts';
import { protocols } from './protocols.ts';

/** Answers each call from its mock, or else hands it to its protocol. */
export function createConnector(options: ConnectorOptions): Connector {
  const mocked = options.mocks && playMocks(options.mocks);
  const opened = new Map<string, Connector>();
  let closed = false;

  async function openAndCall(request: CallRequest, cancellation: Cancellation): Promise<Json> {
    const protocol = await protocols.get(request.protocol)?.();
    if (!protocol) throw failure('configuration', `There is no connector for the protocol '${request.protocol}'`);
    if (closed) throw failure('runtime', 'The connector is closed');
    const connector = opened.get(request.protocol) ?? masked(protocol.open(withDefaults(options)));
    opened.set(request.protocol, connector);
    return connector.call(request, cancellation);
  }

  return {
    call: (request, cancellation) =>
      mocked?.(request.names) ??
      opened.get(request.protocol)?.call(request, cancellation) ??
      openAndCall(request, cancellation),

    async close(): Promise<void> {
      closed = true;
      const connectors = [...opened.values()];
      opened.clear();
      await Promise.all(connectors.map((connector) => connector.close()));
    },
  };
}
