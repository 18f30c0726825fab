import { createHash } from 'node:crypto';
import * as z from 'zod';
import { type AsyncApiArguments, ProblemError } from '#dsl';
import type { Json } from '#expressions';
import type { CallRequest } from '#kernel';
import { backoffMs, type Cancellation, messageOf, pause } from '#runtime';
import { withDeadline } from '../deadline.ts';
import { failure } from '../failure.ts';
import { Leases } from '../leases.ts';
import { excerpt } from '../masking.ts';
import type { ProtocolOptions } from '../options.ts';
import type { Subscription } from './broker.ts';
import type { Brokers } from './brokers.ts';
import { inbound } from './message.ts';
import type { Route } from './route.ts';

/** It is journalled, so its form is fixed. */
const cursorModel = z.object({
  /** What follows the instance's id in the identity of the first receive. The two name the subscription. */
  frame: z.string(),
  /** A digest, since a topic's name may hold a secret. */
  topic: z.string(),
  position: z.custom<Json>(),
});

type Cursor = z.infer<typeof cursorModel>;

interface Receive {
  readonly route: Route;
  readonly call: AsyncApiArguments;
  readonly request: CallRequest;
  readonly cancellation: Cancellation;
}

const farewellMs = 5000;

/** The subscriptions that are being read. All that one needs to go on elsewhere is in its cursor. */
export class Subscriptions {
  readonly #leases = new Leases<Subscription>(20_000);
  readonly #brokers: Brokers;
  readonly #options: ProtocolOptions;
  #closed = false;

  constructor(brokers: Brokers, options: ProtocolOptions) {
    this.#brokers = brokers;
    this.#options = options;
  }

  /** The first receive subscribes, and the last one unsubscribes. Each of the others gives a message. */
  async receive(receive: Receive): Promise<Json> {
    const { route, call, request, cancellation } = receive;
    const topic = createHash('sha256').update(`${route.family} ${route.topic}`).digest('base64url').slice(0, 11);
    if (!call.receive?.cursor) {
      const frame = request.identity.slice(request.instanceId.length);
      const position = await withDeadline(
        `The subscription to '${route.topic}'`,
        this.#options.callTimeoutMs,
        cancellation,
        (signal) => this.#use(receive, frame, signal, (subscription) => subscription.begin()),
      );
      return { cursor: { frame, topic, position } };
    }
    const cursor = cursorModel.parse(call.receive.cursor);
    if (call.receive.end) return this.#end(receive, cursor);
    if (cursor.topic === topic) return this.#next(receive, cursor);
    throw failure('configuration', `The channel's topic has become '${route.topic}' since the subscription began`);
  }

  close(): void {
    this.#closed = true;
    this.#leases.close();
  }

  /** Waits out an outage, as it waits out a quiet topic. */
  async #next(receive: Receive, cursor: Cursor): Promise<Json> {
    const { route, request, cancellation } = receive;
    const { signal } = cancellation;
    let lastCause = '';
    for (let failures = 0; ; failures++) {
      try {
        const { message, position } = await this.#use(receive, cursor.frame, signal, (subscription) =>
          subscription.next(cursor.position),
        );
        return { cursor: { ...cursor, position }, message: inbound(message, route.operation, this.#options.limits) };
      } catch (error) {
        const isFinal = error instanceof ProblemError && error.problem.status < 500 && error.problem.status !== 408;
        if (isFinal || signal.aborted || this.#closed) throw error;
        if (messageOf(error) !== lastCause) this.#warn(request, error, 'A subscription was interrupted, and goes on');
        lastCause = messageOf(error);
        await pause(backoffMs(failures), signal);
      }
    }
  }

  /** The task has its messages, so it does not fail for want of a goodbye. */
  async #end(receive: Receive, { frame }: Cursor): Promise<Json> {
    await withDeadline('The end of a subscription', farewellMs, receive.cancellation, (signal) =>
      this.#use(receive, frame, signal, (subscription) => subscription.end()),
    ).catch((error: unknown) =>
      this.#warn(receive.request, error, 'A subscription ended, but its broker was not told'),
    );
    return { cursor: null, end: true };
  }

  /** Its connections are dropped after a failure, an abort or its end, and otherwise kept for the next receive. */
  #use<Result>(
    { route, call, request }: Receive,
    frame: string,
    signal: AbortSignal,
    work: (subscription: Subscription) => Promise<Result>,
  ): Promise<Result> {
    const name = request.instanceId + frame;
    return this.#brokers.use(route, call.authentication, request, async (broker, brokerName) => {
      signal.throwIfAborted();
      const lease = name + brokerName;
      const drop = (): void => this.#leases.drop(lease);
      signal.addEventListener('abort', drop);
      let isKept = false;
      try {
        const result = await this.#leases.use(lease, () => broker.subscription(route.topic, name), work);
        isKept = !call.receive?.end;
        return result;
      } finally {
        signal.removeEventListener('abort', drop);
        // After an abort, the name may already belong to the next receive's connection.
        if (!isKept && !signal.aborted) drop();
      }
    });
  }

  #warn(request: CallRequest, error: unknown, message: string): void {
    const { instanceId, task } = request;
    this.#options.logger.warn({ instanceId, task, cause: excerpt(messageOf(error), 300, request) }, message);
  }
}
