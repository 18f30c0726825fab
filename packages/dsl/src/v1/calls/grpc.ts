import * as z from 'zod';
import type { Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import { InvalidValue } from '../../invalid-value.ts';
import { type ProtoFiles, pinProto } from '../../pinning/proto.ts';
import type { Formula } from '../../program/formula.ts';
import { toHeaders } from '../../requests/headers.ts';
import type { Authentication } from '../../requests/policies.ts';
import { compileAuthentication } from '../authentication.ts';
import type { Context } from '../context.ts';
import { pinResource, uriOf } from '../endpoint.ts';
import { compileTemplate, compileValue } from '../formulas/template.ts';
import { authentication, externalResource } from '../model/resources.ts';
import { anything, count, expression, mappingOrExpression, scalars, text } from '../model/values.ts';
import { objectOf, optional, toText } from './fields.ts';
import type { Protocol } from './protocol.ts';

export type GrpcArguments = {
  proto: ProtoFiles;
  /** `grpc://host:port`, or `grpcs://` for TLS. */
  uri: string;
  service: string;
  method: string;
  /** The request, or a list of them for a method that takes a stream. */
  arguments?: Json;
  metadata?: Record<string, string>;
  authentication?: Authentication;
};

export const grpc: Protocol = {
  model: z.strictObject({
    proto: externalResource,
    service: z.strictObject({
      name: text,
      host: text,
      port: count.max(65_535, 'must be at most 65535').optional(),
      authentication: authentication.optional(),
    }),
    method: text,
    arguments: z.union([mappingOrExpression, z.array(anything)]).optional(),
    metadata: z.union([scalars, expression]).optional(),
  }),

  compile(place, context) {
    const main = pinResource(place.at('proto'), context);
    const proto = main && pinProto(main, uriOf(place.at('proto', 'endpoint')), context.resources);
    return objectOf({
      proto: proto && (() => proto),
      uri: compileAddress(place.at('service'), context),
      service: optional(place.at('service', 'name'), context, toText('The name')),
      method: optional(place.at('method'), context, toText('The method')),
      arguments: place.at('arguments').ifPresent((request) => compileTemplate(request, context)),
      metadata: optional(place.at('metadata'), context, toHeaders),
      authentication: compileAuthentication(place.at('service', 'authentication'), context),
    });
  },
};

/** The language has no field for TLS. Port 443, which is gRPC's default, means it, unless the host has a scheme. */
function compileAddress(service: Place, context: Context): Formula<string> {
  const given = service.at('port').value;
  const port = typeof given === 'number' ? given : 443;
  return compileValue(service.at('host'), context, (value) => {
    const [, scheme = port === 443 ? 'grpcs' : 'grpc', host] = hostForm.exec(toText('The host')(value)) ?? [];
    if (host) return `${scheme}://${host}:${port}`;
    throw new InvalidValue('The host is not a name or an address', "Give it alone, with the port under 'port'.");
  });
}

const hostForm = /^(?:(grpcs?):\/\/)?([\w.-]+|\[[\da-fA-F:.]+\])$/;
