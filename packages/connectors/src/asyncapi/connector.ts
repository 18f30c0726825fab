import { type AsyncApiArguments, ProblemError } from '#dsl';
import { isObject, type Json } from '#expressions';
import { type Connector, messageOf } from '#runtime';
import { withDeadline } from '../deadline.ts';
import { documentReader } from '../descriptions.ts';
import { failure } from '../failure.ts';
import { HttpCaller } from '../http/caller.ts';
import type { ProtocolOptions } from '../options.ts';
import { Brokers } from './brokers.ts';
import { readAsyncApi } from './document.ts';
import { outbound } from './message.ts';
import { routeOf } from './route.ts';
import { Subscriptions } from './subscriptions.ts';

/** The compiler has checked the rest. */
function isAsyncApiCall(value: Json): value is AsyncApiArguments {
  return isObject(value) && isObject(value.document) && isObject(value.message ?? value.receive);
}

export function open(options: ProtocolOptions): Connector {
  const http = new HttpCaller(options);
  const read = documentReader('AsyncAPI document', readAsyncApi, http, options);
  const brokers = new Brokers(http, options);
  const subscriptions = new Subscriptions(brokers, options);

  return {
    async call(request, cancellation): Promise<Json> {
      const call = request.arguments;
      if (!isAsyncApiCall(call)) {
        throw failure('configuration', 'An AsyncAPI call needs a document, and a message or a subscription');
      }
      const route = routeOf(await read(call.document, request), call, options.rewrites);
      try {
        if (!call.message) return await subscriptions.receive({ route, call, request, cancellation });
        const message = outbound(call.message, route.operation, request);
        await withDeadline(`The message for '${route.topic}'`, options.callTimeoutMs, cancellation, (signal) =>
          brokers.use(route, call.authentication, request, (broker) => {
            signal.throwIfAborted();
            return broker.publish(route.topic, message);
          }),
        );
        return null;
      } catch (error) {
        if (error instanceof ProblemError) throw error;
        throw failure('communication', `The broker ${route.host}:${route.port} failed: ${messageOf(error)}`, 503);
      }
    },

    close(): Promise<void> {
      subscriptions.close();
      brokers.close();
      return http.close();
    },
  };
}
