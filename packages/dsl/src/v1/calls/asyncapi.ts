import { z } from 'zod';
import { authentication, externalResource } from '../model/resources.ts';
import { iterator } from '../model/task.ts';
import { condition, count, duration, mapping, mappingOrExpression, text } from '../model/values.ts';
import type { Protocol } from './protocol.ts';

const brokers =
  'amqp amqp1 anypointmq googlepubsub http ibmmq jms kafka mercure mqtt mqtt5 nats pulsar redis sns solace sqs stomp ws';

const common = {
  document: externalResource,
  channel: text.optional(),
  operation: text.optional(),
  server: z.strictObject({ name: text, variables: mapping.optional() }).optional(),
  protocol: z.enum(brokers.split(' ')).optional(),
  authentication: authentication.optional(),
};

const message = z.strictObject({ payload: mappingOrExpression, headers: mappingOrExpression }).partial();

const subscription = z.strictObject({
  consume: z.union([
    z.strictObject({ amount: count, for: duration.optional() }),
    z.strictObject({ while: condition, for: duration.optional() }),
    z.strictObject({ until: condition, for: duration.optional() }),
  ]),
  filter: condition.optional(),
  foreach: z.lazy((): z.ZodType => iterator).optional(),
});

export const asyncapi: Protocol = {
  title: 'AsyncAPI',
  model: z.union([z.strictObject({ message, ...common }), z.strictObject({ subscription, ...common })]),
};
