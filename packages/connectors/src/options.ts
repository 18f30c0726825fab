import type { DocumentLimits } from '#dsl';
import type { Json } from '#expressions';
import { type Logger, silentLogger } from '#runtime';
import type { OpenBroker } from './asyncapi/broker.ts';
import type { Mocks } from './mocks.ts';
import type { OutboundPolicy } from './outbound.ts';
import type { Rewrite } from './rewrite.ts';

export interface FunctionContext {
  /** The same each time that this call is made again after a crash. */
  readonly idempotencyKey: string;
  readonly instanceId: string;
  /** The JSON Pointer of the task. */
  readonly task: string;
  /** Aborts when the task is cancelled or the call times out. */
  readonly signal: AbortSignal;
}

/** A `call` target supplied by the program that embeds the engine. A `ProblemError` that it throws is raised as it is. */
export type HostFunction = (input: Json, context: FunctionContext) => Json | undefined | Promise<Json | undefined>;

/** A language model behind the OpenAI chat completions API. */
export interface ModelEndpoint {
  /** The API's base, such as `http://localhost:11434/v1`. */
  readonly url: string;
  readonly name: string;
  readonly apiKey?: string;
  /** In milliseconds. By default that of other calls. */
  readonly timeout?: number;
}

export interface ConnectorOptions extends OutboundPolicy {
  readonly limits: DocumentLimits;
  readonly rewrites?: readonly Rewrite[];
  readonly functions?: Readonly<Record<string, HostFunction>>;
  readonly mocks?: Mocks;
  /** 60 s by default. Time spent waiting for a free connection does not count. */
  readonly callTimeoutMs?: number;
  /** 256 by default. Further calls to the host wait their turn. */
  readonly connectionsPerHost?: number;
  /** Whether workflows may start processes on this machine. By default they may not. */
  readonly allowRun?: boolean;
  /** Takes the lines that workflows log. */
  readonly logger?: Logger;
  /** Loads the client for AsyncAPI calls over Kafka, which another package holds. */
  readonly kafka?: () => Promise<OpenBroker>;
  /** Without one, agents ask field by field. */
  readonly model?: ModelEndpoint;
}

type WithoutDefault = 'kafka' | 'model' | keyof OutboundPolicy;

/** What a protocol is opened with. */
export type ProtocolOptions = Required<Omit<ConnectorOptions, 'mocks' | WithoutDefault>> &
  Pick<ConnectorOptions, WithoutDefault>;

/** `setTimeout` fires at once when given more. */
export const longestTimeoutMs = 2 ** 31 - 1;

export function withDefaults(options: ConnectorOptions): ProtocolOptions {
  return {
    limits: options.limits,
    rewrites: options.rewrites ?? [],
    functions: options.functions ?? {},
    callTimeoutMs: Math.min(options.callTimeoutMs ?? 60_000, longestTimeoutMs),
    connectionsPerHost: options.connectionsPerHost ?? 256,
    allowRun: options.allowRun ?? false,
    allowHosts: options.allowHosts,
    allowLinkLocal: options.allowLinkLocal,
    kafka: options.kafka,
    model: options.model,
    logger: options.logger ?? silentLogger,
  };
}
