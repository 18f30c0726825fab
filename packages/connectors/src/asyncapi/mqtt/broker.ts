import { randomBytes } from 'node:crypto';
import { failure } from '../../failure.ts';
import type { Broker, BrokerAccess } from '../broker.ts';
import { MqttConnection } from './connection.ts';
import { MqttSubscription } from './subscription.ts';

/** All publishing shares one connection. A subscription is a session, so it has its own. */
export function openMqttBroker(access: BrokerAccess): Broker {
  let publisher: MqttConnection | undefined;

  return {
    async publish(topic, { body, headers, context, contentType, correlationId, retain }): Promise<void> {
      if (/[+#]/.test(topic)) throw failure('configuration', `Nothing can be published to the pattern '${topic}'`);
      if (!publisher || publisher.broken) {
        const clientId = `millrace${randomBytes(7).toString('hex')}`;
        publisher = new MqttConnection(access, { clientId, persistent: false });
      }
      const connection = publisher;
      await connection.ready;
      if (connection.client.options.protocolVersion !== 5 && Object.keys(headers).length > 0) {
        throw failure('configuration', 'MQTT 3.1.1 cannot carry headers. Put them in the payload, or use MQTT 5');
      }
      const correlationData = correlationId === undefined ? undefined : Buffer.from(correlationId);
      const properties = { contentType, correlationData, userProperties: { ...context, ...headers } };
      await connection.whileOpen(connection.client.publishAsync(topic, body, { qos: 1, retain, properties }));
    },
    subscription: (topic, name) => new MqttSubscription(access, topic, `millrace-${name}`),
    close: () => publisher?.close(),
  };
}
