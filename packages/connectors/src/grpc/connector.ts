import { type Client, Metadata, type StatusObject, status } from '@grpc/grpc-js';
import type { GrpcArguments } from '#dsl';
import { isObject, type Json } from '#expressions';
import type { CallRequest } from '#kernel';
import { type Cancellation, type Connector, messageOf } from '#runtime';
import { contextHeaders } from '../call-context.ts';
import { failure } from '../failure.ts';
import { HttpCaller } from '../http/caller.ts';
import { Leases } from '../leases.ts';
import { excerpt } from '../masking.ts';
import type { ProtocolOptions } from '../options.ts';
import { destinationOf, openChannel } from './channel.ts';
import { decodeMessage, encodeMessage } from './messages.ts';
import { findMethod, type RpcMethod } from './schema.ts';
import { statusFailure } from './status.ts';

interface Exchange {
  readonly method: RpcMethod;
  readonly messages: readonly Buffer[];
  readonly metadata: Metadata;
  readonly request: CallRequest;
  readonly cancellation: Cancellation;
}

/** The compiler has checked the rest. */
function isGrpcCall(value: Json): value is GrpcArguments {
  return isObject(value) && isObject(value.proto) && typeof value.uri === 'string';
}

export function open(options: ProtocolOptions): Connector {
  const http = new HttpCaller(options);
  const channels = new Leases<Client>();

  return {
    async call(request, cancellation): Promise<Json> {
      const call = request.arguments;
      if (!isGrpcCall(call)) throw failure('configuration', 'A gRPC call needs a .proto file and an address');
      if (call.authentication && 'digest' in call.authentication) {
        throw failure('configuration', 'gRPC has no digest authentication');
      }
      const method = findMethod(call.proto, call.service, call.method);
      const given = call.arguments ?? null;
      const values = method.takesStream && Array.isArray(given) ? given : [given];
      const messages = values.map((value) => encodeMessage(method.request, value));
      const { authorization, tls } = await http.credentials(call.authentication, request);
      const metadata = metadataOf({
        ...contextHeaders(request),
        ...call.metadata,
        ...(authorization && { authorization }),
      });
      const destination = await destinationOf(call.uri, tls, options);
      return channels.use(
        JSON.stringify(destination),
        () => openChannel(destination, options),
        (client) => exchange(client, { method, messages, metadata, request, cancellation }, options),
      );
    },

    close(): Promise<void> {
      channels.close();
      return http.close();
    },
  };
}

/** A name that ends in `-bin` takes base64. */
function metadataOf(fields: Record<string, string>): Metadata {
  const metadata = new Metadata();
  for (const [name, value] of Object.entries(fields)) {
    try {
      metadata.set(name, name.endsWith('-bin') ? Buffer.from(value, 'base64') : value);
    } catch {
      const rule = "a name has letters, digits, '_', '.' and '-', and a value has printable ASCII";
      throw failure('configuration', `The metadata '${name}' is not valid: ${rule}`);
    }
  }
  return metadata;
}

const asIs = (bytes: Buffer): Buffer => bytes;

/** On the wire every call is a stream each way, so one procedure serves all four kinds. */
function exchange(client: Client, call: Exchange, { callTimeoutMs, limits }: ProtocolOptions): Promise<Json> {
  const { method, messages, metadata, request, cancellation } = call;
  const what = `The gRPC call ${method.path}`;
  return new Promise((resolve, reject) => {
    const deadline = Date.now() + callTimeoutMs;
    const stream = client.makeBidiStreamRequest(method.path, asIs, asIs, metadata, { deadline });
    const outputs: Json[] = [];
    let size = 0;
    let succeeded = false;
    const giveUp = (how: string): void => {
      reject(failure('communication', `${what} ${how}`));
      stream.cancel();
    };
    const tooLarge = `gave more than the documentBytes limit of ${limits.documentBytes} bytes`;

    stream.on('data', (bytes: Buffer) => {
      try {
        const output = decodeMessage(method.response, bytes);
        outputs.push(output);
        size += Buffer.byteLength(JSON.stringify(output));
        if (size > limits.documentBytes) giveUp(tooLarge);
      } catch (error) {
        giveUp(`gave a message that its .proto file does not describe: ${messageOf(error)}`);
      }
    });
    stream.on('error', ({ code, details }: StatusObject) => {
      if (details.includes(`${limits.documentBytes}`) && details.startsWith('Received message')) giveUp(tooLarge);
      else reject(statusFailure(what, { code, details: excerpt(details, 500, request) }));
    });
    stream.on('status', ({ code }: StatusObject) => {
      succeeded = code === status.OK;
    });
    stream.on('end', () => {
      if (!succeeded) return;
      if (method.givesStream) resolve(outputs);
      else if (outputs.length === 1) resolve(outputs[0] ?? null);
      else giveUp(`gave ${outputs.length} responses, where its .proto file has one`);
    });
    cancellation.onCancel(() => giveUp('was cancelled'));
    for (const message of messages) stream.write(message);
    stream.end();
  });
}
