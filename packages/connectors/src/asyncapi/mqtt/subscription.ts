import { createHash } from 'node:crypto';
import type { IPublishPacket } from 'mqtt';
import type { Json } from '#expressions';
import type { BrokerAccess, Delivery, InboundMessage, Subscription } from '../broker.ts';
import { MqttConnection } from './connection.ts';

interface Arrival {
  readonly packet: IPublishPacket;
  readonly acknowledge: () => void;
  /** Whether the workflow may have seen it: it was handed over, or the broker sent it before. */
  mayBeKnown: boolean;
}

/**
 * A persistent session at QoS 1. The broker holds the place: a message is acknowledged only when the one after it is
 * asked for. A position is the mark of the last message, by which it is known if the broker sends it again.
 */
export class MqttSubscription implements Subscription {
  readonly #access: BrokerAccess;
  readonly #topic: string;
  readonly #clientId: string;
  #connection: MqttConnection | undefined;
  #arrival: Arrival | undefined;
  #onArrival: ((arrival: Arrival) => void) | undefined;

  constructor(access: BrokerAccess, topic: string, clientId: string) {
    this.#access = access;
    this.#topic = topic;
    this.#clientId = clientId;
  }

  async begin(): Promise<Json> {
    await this.#subscribe(this.#connect());
    return null;
  }

  async next(position: Json): Promise<Delivery> {
    const connection = this.#connection?.broken === false ? this.#connection : await this.#resume();
    let arrival = await connection.whileOpen(this.#arrived());
    if (arrival.mayBeKnown && markOf(arrival.packet) === position) {
      this.#arrival = undefined;
      arrival.acknowledge();
      arrival = await connection.whileOpen(this.#arrived());
    }
    arrival.mayBeKnown = true;
    return { message: inbound(arrival.packet), position: markOf(arrival.packet) };
  }

  /** A clean connection under a session's name is how MQTT deletes it. */
  async end(): Promise<void> {
    this.close();
    this.#connection = new MqttConnection(this.#access, { clientId: this.#clientId, persistent: false });
    await this.#connection.ready;
    await this.#connection.client.endAsync();
  }

  close(): void {
    this.#connection?.close();
  }

  #connect(): MqttConnection {
    this.#arrival = undefined;
    const connection = new MqttConnection(this.#access, {
      clientId: this.#clientId,
      persistent: true,
      onMessage: (packet, acknowledge) => {
        if (connection.broken) return;
        this.#arrival = { packet, acknowledge, mayBeKnown: packet.dup };
        this.#onArrival?.(this.#arrival);
      },
    });
    this.#connection = connection;
    return connection;
  }

  async #subscribe(connection: MqttConnection): Promise<void> {
    await connection.ready;
    const subscribed = connection.client.subscribeAsync(this.#topic, { qos: 1, rh: 1 });
    // A message proves the subscription too, and holds up the broker's answer if it comes first.
    await connection.whileOpen(Promise.race([subscribed, this.#arrived()]));
  }

  /** A lost session is made anew. That try still fails, so that the loss is logged. */
  async #resume(): Promise<MqttConnection> {
    const connection = this.#connect();
    const isKept = await connection.ready;
    // In MQTT 3.1.1, subscribing again would repeat the retained messages.
    if (!isKept || connection.client.options.protocolVersion === 5) await this.#subscribe(connection);
    if (isKept) return connection;
    throw new Error('the broker no longer had the session, so what was published meanwhile is lost');
  }

  async #arrived(): Promise<Arrival> {
    if (this.#arrival) return this.#arrival;
    return new Promise((resolve) => {
      this.#onArrival = resolve;
    });
  }
}

function markOf({ messageId, topic, properties, payload }: IPublishPacket): string {
  const hash = createHash('sha256').update(JSON.stringify([messageId, topic, properties?.userProperties]));
  return hash.update(payload).digest('base64url').slice(0, 22);
}

function inbound({ topic, payload, properties = {} }: IPublishPacket): InboundMessage {
  const headers = Object.entries(properties.userProperties ?? {});
  return {
    topic,
    body: Buffer.from(payload),
    headers: Object.fromEntries(headers.map(([name, value]) => [name, [value].flat().join(', ')])),
    contentType: properties.contentType,
    correlationId: properties.correlationData?.toString(),
  };
}
