import { parseJson } from '#dsl';
import { getField, type Json } from '#expressions';
import type { CallRequest } from '#kernel';
import { type Cancellation, type Connector, messageOf } from '#runtime';
import { failure } from '../failure.ts';
import type { HostFunction, ProtocolOptions } from '../options.ts';

/** Calls the host program's functions. No value is shared with them, since the engine's values must never change. */
export function open({ functions, limits, callTimeoutMs }: ProtocolOptions): Connector {
  const running = new Set<(reason: Error) => void>();

  /** Stops waiting when the call is abandoned, whether or not the function heeds its signal. */
  function invoke(target: HostFunction, request: CallRequest, cancellation: Cancellation): Promise<unknown> {
    const controller = new AbortController();
    return new Promise((resolve, reject) => {
      const finish = (): boolean => {
        clearTimeout(timer);
        return running.delete(abandon);
      };
      const abandon = (reason: Error): void => {
        if (!finish()) return;
        reject(reason);
        controller.abort(reason);
      };
      const timer = setTimeout(() => {
        abandon(failure('timeout', `The function '${request.function}' did not return within ${callTimeoutMs} ms`));
      }, callTimeoutMs);
      running.add(abandon);
      cancellation.onCancel(() => abandon(new Error('The call was cancelled')));
      if (!running.has(abandon)) return;

      const context = {
        idempotencyKey: request.identity,
        instanceId: request.instanceId,
        task: request.task,
        get signal(): AbortSignal {
          return controller.signal;
        },
      };
      const run = async (): Promise<unknown> => target(structuredClone(request.arguments), context);
      run().finally(finish).then(resolve, reject);
    });
  }

  return {
    async call(request, cancellation): Promise<Json> {
      const name = request.function ?? '';
      const target = getField(functions, name);
      if (!target) throw failure('configuration', `The function '${name}' is not registered with this engine`);
      const result = await invoke(target, request, cancellation);
      try {
        return parseJson(JSON.stringify(result) ?? 'null', limits);
      } catch (error) {
        throw failure('runtime', `The result of the function '${name}' cannot be kept as JSON: ${messageOf(error)}`);
      }
    },

    async close(): Promise<void> {
      for (const abandon of running) abandon(new Error('The engine is closing'));
    },
  };
}
