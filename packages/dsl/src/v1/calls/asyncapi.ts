import * as z from 'zod';
import { isObject, type Json, type JsonObject } from '#expressions';
import type { Place } from '../../document/place.ts';
import type { Formula } from '../../program/formula.ts';
import type { Authentication } from '../../requests/policies.ts';
import { compileAuthentication } from '../authentication.ts';
import type { Context } from '../context.ts';
import { compileDocument, type ExternalDocument } from '../endpoint.ts';
import { compileTemplate } from '../formulas/template.ts';
import { authentication, externalResource } from '../model/resources.ts';
import { iterator } from '../model/task.ts';
import { anything, condition, count, duration, mapping, mappingOrExpression, text } from '../model/values.ts';
import { objectOf, optional, toText, toTexts } from './fields.ts';
import type { Protocol } from './protocol.ts';
import { compileSubscription } from './subscription.ts';

/** It has either `message` or `receive`. */
export type AsyncApiArguments = {
  document: ExternalDocument;
  operation?: string;
  channel?: string;
  server?: { name: string; variables?: Record<string, string> };
  protocol?: string;
  /** Values for the parameters of the channel's address. */
  parameters?: JsonObject;
  authentication?: Authentication;
  message?: { payload?: Json; headers?: Record<string, string> };
  receive?: { cursor: Json; end?: boolean };
};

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

const message = z.strictObject({ payload: anything, headers: mappingOrExpression }).partial();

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
  model: z.union([z.strictObject({ message, ...common }), z.strictObject({ subscription, ...common })]),
  compile: compileOperation,
  compileTask: (task, base, context) =>
    task.at('with', 'subscription').ifPresent(() => compileSubscription(task, base, context, compileOperation)),
};

function compileOperation(place: Place, context: Context): Formula<JsonObject> {
  if (place.exists && !place.at('operation').exists && !place.at('channel').exists) {
    place.error('structure', 'This call names no operation', "Add 'operation', or 'channel' for AsyncAPI 2.", 'key');
  }
  return objectOf({
    document: compileDocument(place.at('document'), context),
    operation: optional(place.at('operation'), context, toText('The operation')),
    channel: optional(place.at('channel'), context, toText('The channel')),
    protocol: optional(place.at('protocol'), context, toText('The protocol')),
    server: place.at('server').ifPresent((server) =>
      objectOf({
        name: optional(server.at('name'), context, toText('The name')),
        variables: optional(server.at('variables'), context, toTexts('The variables')),
      }),
    ),
    parameters: (input) => (isObject(input) ? input : {}),
    authentication: compileAuthentication(place.at('authentication'), context),
    message: place.at('message').ifPresent((message) =>
      objectOf({
        payload: compileTemplate(message.at('payload'), context),
        headers: optional(message.at('headers'), context, toTexts('The headers')),
      }),
    ),
  });
}
