import { type AsyncApiArguments, didYouMean } from '#dsl';
import { getField, type JsonObject } from '#expressions';
import { failure } from '../failure.ts';
import { type Rewrite, rewrite } from '../rewrite.ts';
import type { AsyncApi, Operation, Server, Variables } from './document.ts';

/** Where a call's messages go, or come from. */
export interface Route {
  readonly family: 'kafka' | 'mqtt';
  readonly host: string;
  readonly port: number;
  readonly secure: boolean;
  readonly protocolVersion?: string;
  readonly security: readonly string[];
  readonly topic: string;
  readonly operation: Operation;
}

type Scheme = Pick<Route, 'family' | 'port' | 'secure' | 'protocolVersion'>;

const schemes = new Map<string, Scheme>([
  ['kafka', { family: 'kafka', port: 9092, secure: false }],
  ['kafka-secure', { family: 'kafka', port: 9093, secure: true }],
  ['mqtt', { family: 'mqtt', port: 1883, secure: false }],
  ['mqtt5', { family: 'mqtt', port: 1883, secure: false, protocolVersion: '5' }],
  ['mqtts', { family: 'mqtt', port: 8883, secure: true }],
  ['secure-mqtt', { family: 'mqtt', port: 8883, secure: true }],
]);

export function routeOf(api: AsyncApi, call: AsyncApiArguments, rewrites: readonly Rewrite[]): Route {
  const operation = findOperation(api, call);
  const server = findServer(api, operation, call);
  const url = serverUrl(server, call, rewrites);
  const protocol = url.protocol.slice(0, -1);
  const scheme = schemes.get(protocol);
  if (!scheme) {
    throw failure(
      'configuration',
      `The server '${server.name}' speaks ${protocol}, and only Kafka and MQTT are supported`,
    );
  }
  return {
    ...scheme,
    host: url.hostname.replace(/[[\]]/g, ''),
    port: Number(url.port || scheme.port),
    protocolVersion: server.protocolVersion ?? scheme.protocolVersion,
    security: server.security,
    topic: topicOf(operation, scheme.family, call),
    operation,
  };
}

function findOperation(
  { operations }: AsyncApi,
  { operation: id, channel: name = '', message }: AsyncApiArguments,
): Operation {
  if (id !== undefined) {
    const ids = operations.flatMap(({ id }) => id ?? []);
    return operations.find((operation) => operation.id === id) ?? refuse(`operation '${id}'`, id, ids);
  }
  const verb = message ? 'publish' : 'subscribe';
  const able = operations.filter((operation) => (operation.verb ?? verb) === verb);
  const names = able.map(({ channel }) => channel.name);
  const found = able.find(({ channel }) => channel.name === name || channel.address === name);
  return found ?? refuse(`channel '${name}' to ${verb} to`, name, names);
}

/** Unless the call says which, it is the channel's first server that can be spoken to. */
function findServer(api: AsyncApi, { channel }: Operation, { server, protocol }: AsyncApiArguments): Server {
  const offered = api.servers.filter(({ name }) => channel.servers.length === 0 || channel.servers.includes(name));
  const names = offered.map(({ name }) => name);
  const where = `for the channel '${channel.name}'`;
  if (server) {
    return (
      offered.find(({ name }) => name === server.name) ?? refuse(`server '${server.name}' ${where}`, server.name, names)
    );
  }
  if (protocol) {
    const found = offered.find(
      (server) => server.protocol === protocol || schemes.get(server.protocol)?.family === protocol,
    );
    return found ?? refuse(`${protocol} server ${where}`, '', names);
  }
  return offered.find((server) => schemes.has(server.protocol)) ?? offered[0] ?? refuse(`server ${where}`, '', []);
}

/** A server's protocol is the scheme of the URL that rewrites see. Only a secure scheme of its own outranks it. */
function serverUrl(server: Server, call: AsyncApiArguments, rewrites: readonly Rewrite[]): URL {
  const [, own = '', address = ''] = /^(?:([\w+.-]+):\/\/)?([^,]*)/.exec(server.url) ?? [];
  const host = address.replace(/\{([^{}]*)\}/g, (_, name: string) => {
    const value = variableValue(name, server.variables, call.server?.variables ?? {});
    if (value !== undefined && /^[\w.:[\]-]*$/.test(value)) return value;
    throw failure('configuration', `The variable '${name}' of the server '${server.name}' needs a part of an address`);
  });
  const url = URL.parse(rewrite(`${schemes.get(own)?.secure ? own : server.protocol}://${host}`, rewrites));
  if (url?.hostname) return url;
  throw failure('configuration', `The server '${server.name}' has no valid protocol and address`);
}

/** An MQTT subscription takes every value of a parameter that has none. A value is never more than one level. */
function topicOf({ channel }: Operation, family: Route['family'], call: AsyncApiArguments): string {
  const address = (family === 'kafka' && channel.kafkaTopic) || channel.address;
  if (!address) throw failure('configuration', 'The channel is in another file, and such a $ref is not followed');
  return address.replace(/\{([^{}]*)\}/g, (_, name: string) => {
    const value = variableValue(name, channel.parameters, { ...call.parameters, ...call.server?.variables });
    if (value === undefined && family === 'mqtt' && !call.message) return '+';
    if (value !== undefined && !/[/+#\0]|^\$/.test(value)) return value;
    const fault =
      value === undefined ? "has no value in the task's input" : "cannot hold '/', '+' or '#', or begin with '$'";
    throw failure('validation', `The parameter '${name}' of the channel '${channel.name}' ${fault}`);
  });
}

function variableValue(name: string, declared: Variables, values: JsonObject): string | undefined {
  const rules = getField(declared, name);
  const given = getField(values, name) ?? rules?.default;
  if (given === undefined) return undefined;
  if (typeof given !== 'object' && (rules?.enum?.includes(String(given)) ?? true)) return String(given);
  throw failure(
    'validation',
    `'${name}' must be ${rules?.enum ? `one of ${rules.enum.join(', ')}` : 'a string or a number'}`,
  );
}

function refuse(what: string, name: string, known: string[]): never {
  const advice = (name && didYouMean(name, known)) || `It has ${known.join(', ') || 'none'}.`;
  throw failure('configuration', `The AsyncAPI document has no ${what}. ${advice}`);
}
