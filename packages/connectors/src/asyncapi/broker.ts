import type { LookupFunction } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type { Json } from '#expressions';

export interface BrokerMessage {
  readonly body: Buffer;
  readonly headers: Readonly<Record<string, string>>;
  readonly contentType?: string;
  /** Where the protocol has a field of its own for it. */
  readonly correlationId?: string;
}

export interface OutboundMessage extends BrokerMessage {
  /** `idempotency-key` and the trace context. Unlike the author's headers, a protocol without headers may drop them. */
  readonly context: Readonly<Record<string, string>>;
  /** Messages of one sender keep their order. */
  readonly sender: string;
  readonly retain?: boolean;
}

export interface InboundMessage extends BrokerMessage {
  readonly topic: string;
  readonly key?: string;
  /** Why the broker's bytes could not be decoded. */
  readonly damage?: string;
}

export interface Delivery {
  readonly message: InboundMessage;
  /** Just past the message. */
  readonly position: Json;
}

/**
 * Positions are journalled, so a subscription may go on from one in another process. Being asked for what follows a
 * position proves that the message before it is safe.
 */
export interface Subscription {
  /** Whatever is published once this has resolved will be delivered. */
  begin(): Promise<Json>;
  /** Waits for as long as it takes. */
  next(position: Json): Promise<Delivery>;
  /** Frees what the broker keeps for it. */
  end(): Promise<void>;
  /** Drops its connections, and fails what waits on them. The subscription itself lives on. */
  close(): void;
}

/** Fails with a `ProblemError` where trying again cannot help, and with any other error in an outage. */
export interface Broker {
  publish(topic: string, message: OutboundMessage): Promise<void>;
  /** The name is the same in every process, and no other subscription has it. */
  subscription(topic: string, name: string): Subscription;
  close(): void;
}

export interface BrokerAddress {
  readonly host: string;
  readonly port: number;
}

export interface BrokerAccess extends BrokerAddress {
  readonly tls?: ConnectionOptions;
  readonly credentials?: { readonly username: string; readonly password: string } | { readonly token: string };
  /** The types of the server's security schemes, such as `scramSha512`. */
  readonly security: readonly string[];
  readonly protocolVersion?: string;
  /** Resolves names under the outbound policy. */
  readonly lookup?: LookupFunction;
  /** Rejects if the outbound policy refuses another broker that this one refers to. */
  permit(address: BrokerAddress): Promise<void>;
}

/** It connects when first used. */
export type OpenBroker = (access: BrokerAccess) => Broker;
