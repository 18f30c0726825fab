import { connect, isIP, type Socket } from 'node:net';
import { connect as connectSecurely } from 'node:tls';
import { ErrorWithReasonCode, type IClientOptions, type IPublishPacket, MqttClient } from 'mqtt';
import { failure } from '../../failure.ts';
import type { BrokerAccess } from '../broker.ts';

export interface SessionOptions {
  readonly clientId: string;
  /** Whether the broker keeps the session, and gathers its messages, while it is not connected. */
  readonly persistent: boolean;
  /** No further packet is read until the message is acknowledged. */
  readonly onMessage?: (packet: IPublishPacket, acknowledge: () => void) => void;
}

/** How long a broker keeps the session of a subscription that never ended, as that of a cancelled instance. */
const sessionExpirySeconds = 7 * 24 * 3600;

/** Reason codes, of MQTT 3.1.1 and then of MQTT 5. */
const unsupportedVersion = [1, 0x84];
const statusOfReason = new Map([
  [2, 400],
  [4, 401],
  [5, 401],
  [0x85, 400],
  [0x86, 401],
  [0x87, 403],
  [0x8f, 400],
  [0x90, 400],
  [0x95, 413],
  [0x99, 400],
]);

/** One connection to a broker. It never reconnects: once broken, it is replaced. */
export class MqttConnection {
  /** Resolves once connected, to whether the broker still had the session. */
  readonly ready: Promise<boolean>;
  readonly #access: BrokerAccess;
  readonly #session: SessionOptions;
  readonly #waiting = new Set<(cause: Error) => void>();
  #client: MqttClient;
  #failure: Error | undefined;
  #onConnect: ((sessionPresent: boolean) => void) | undefined;

  /** Where the document names no version, it tries MQTT 5 and then 3.1.1. */
  constructor(access: BrokerAccess, session: SessionOptions) {
    this.#access = access;
    this.#session = session;
    this.#client = this.#dial(access.protocolVersion?.startsWith('3') ? 4 : 5);
    this.ready = this.whileOpen(
      new Promise((resolve) => {
        this.#onConnect = resolve;
      }),
    );
  }

  get broken(): boolean {
    return this.#failure !== undefined;
  }

  get client(): MqttClient {
    return this.#client;
  }

  /** The work's result, unless the connection breaks first. */
  whileOpen<Result>(work: Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#failure) reject(this.#failure);
      this.#waiting.add(reject);
      work.then(resolve, (error: Error) => reject(this.#explain(error))).finally(() => this.#waiting.delete(reject));
    });
  }

  close(cause = new Error('the connection was closed')): void {
    if (this.#failure) return;
    this.#failure = this.#explain(cause);
    for (const reject of this.#waiting) reject(this.#failure);
    this.#client.end(true);
  }

  #dial(protocolVersion: 4 | 5): MqttClient {
    const options = clientOptions(this.#access, this.#session, protocolVersion);
    const client = new MqttClient(() => socketTo(this.#access), options);
    const { onMessage } = this.#session;
    if (onMessage) client.handleMessage = onMessage;
    return client
      .on('connect', ({ sessionPresent }) => this.#onConnect?.(sessionPresent))
      .on('close', () => client === this.#client && this.close(new Error('the broker closed the connection')))
      .on('error', (error) => {
        if (client !== this.#client) return;
        const mayStepDown = protocolVersion === 5 && !this.#access.protocolVersion && !this.broken;
        if (mayStepDown && unsupportedVersion.includes(reasonOf(error))) {
          this.#client = this.#dial(4);
          client.end(true);
        } else this.close(error);
      });
  }

  #explain(error: Error): Error {
    const status = statusOfReason.get(reasonOf(error));
    const { host, port } = this.#access;
    return status ? failure('communication', `The MQTT broker ${host}:${port} says: ${error.message}`, status) : error;
  }
}

function reasonOf(error: Error): number {
  return error instanceof ErrorWithReasonCode ? error.code : 0;
}

function socketTo({ host, port, tls, lookup }: BrokerAccess): Socket {
  const servername = isIP(host) ? undefined : host;
  const socket = tls ? connectSecurely({ host, port, lookup, servername, ...tls }) : connect({ host, port, lookup });
  return socket.setNoDelay(true);
}

function clientOptions(access: BrokerAccess, session: SessionOptions, protocolVersion: 4 | 5): IClientOptions {
  const { credentials } = access;
  const keeping = { sessionExpiryInterval: sessionExpirySeconds, receiveMaximum: 1 };
  return {
    ...(credentials && ('token' in credentials ? { username: 'millrace', password: credentials.token } : credentials)),
    protocolVersion,
    clientId: session.clientId,
    clean: !session.persistent,
    properties: protocolVersion === 5 && session.persistent ? keeping : undefined,
    reconnectPeriod: 0,
    connectTimeout: 10_000,
  };
}
