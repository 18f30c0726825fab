import { fieldAt } from '#dsl';
import { isObject, type Json } from '#expressions';
import { pathIn } from '../pointer.ts';

export interface Server {
  readonly name: string;
  readonly protocol: string;
  readonly protocolVersion?: string;
  /** With or without a scheme, and with `{variables}`. */
  readonly url: string;
  readonly variables: Variables;
  /** The types of its security schemes. */
  readonly security: readonly string[];
}

export type Variables = Readonly<Record<string, { default?: string; enum?: string[] }>>;

export interface Channel {
  readonly name: string;
  /** The topic, with `{parameters}`. */
  readonly address: string;
  readonly kafkaTopic?: string;
  readonly parameters: Variables;
  /** By name. If there are none, it is on all. */
  readonly servers: readonly string[];
}

export interface Operation {
  readonly id?: string;
  /** Only version 2 has these. */
  readonly verb?: 'publish' | 'subscribe';
  readonly channel: Channel;
  readonly contentType?: string;
  /** Where a message holds its correlation id, as in `$message.header#/id`. */
  readonly correlation?: string;
  readonly retain: boolean;
}

/** What a call needs of an AsyncAPI document, in the same form for versions 2 and 3. */
export interface AsyncApi {
  readonly servers: readonly Server[];
  readonly operations: readonly Operation[];
}

/** A part of a document. Reading follows `$ref`s, and finds nothing behind one that leads to another file. */
class Node {
  readonly value: Json;
  /** The last segment of the `$ref` that led here, or else its key. */
  readonly name: string;
  readonly #root: Json;

  constructor(root: Json, given: Json = root, key = '') {
    let [value, name] = [given, key];
    for (let hops = 0; isObject(value) && typeof value.$ref === 'string' && value.$ref.startsWith('#/'); hops++) {
      if (hops === 50) throw new Error(`${value.$ref} leads back to itself`);
      const path = pathIn(value.$ref);
      const target = fieldAt(root, ...path);
      if (target === undefined) throw new Error(`there is nothing at ${value.$ref}`);
      value = target;
      if (hops === 0) name = path.at(-1) ?? key;
    }
    this.#root = root;
    this.value = value;
    this.name = name;
  }

  get text(): string | undefined {
    return typeof this.value === 'object' ? undefined : String(this.value);
  }

  at(...path: string[]): Node {
    return path.reduce<Node>((node, key) => new Node(this.#root, fieldAt(node.value, key) ?? null, key), this);
  }

  /** The fields of an object, or the items of a list. */
  entries(): [key: string, node: Node][] {
    return Object.keys(typeof this.value === 'object' ? (this.value ?? {}) : {}).map((key) => [key, this.at(key)]);
  }

  children(): Node[] {
    return this.entries().map(([, node]) => node);
  }

  /** A field of its own, or else of one of its traits. */
  inherited(...path: string[]): string | undefined {
    const sources = [this, ...this.at('traits').children().reverse()];
    return sources.map((source) => source.at(...path).text).find((text) => text !== undefined);
  }
}

export function readAsyncApi(data: Json): AsyncApi {
  const root = new Node(data);
  const major = root.at('asyncapi').text?.split('.')[0];
  if (major !== '2' && major !== '3') throw new Error("its 'asyncapi' field must name version 2 or 3");
  const servers = root.at('servers').entries();
  return {
    servers: servers.map(([name, server]) => readServer(name, server, root)),
    operations: major === '2' ? operationsOfChannels(root) : declaredOperations(root),
  };
}

function readServer(name: string, server: Node, root: Node): Server {
  const schemes = server
    .at('security')
    .children()
    .flatMap((scheme) => {
      const named = scheme.entries().map(([name]) => root.at('components', 'securitySchemes', name));
      return [scheme, ...named].flatMap((node) => node.at('type').text ?? []);
    });
  return {
    name,
    protocol: server.at('protocol').text?.toLowerCase() ?? '',
    protocolVersion: server.at('protocolVersion').text,
    url: server.at('host').text ?? server.at('url').text ?? '',
    variables: readVariables(server.at('variables')),
    security: schemes,
  };
}

/** Version 2 describes a channel's parameter with a schema. */
function readVariables(variables: Node): Variables {
  const read = variables.entries().map(([name, variable]) => {
    const rules = variable.at('schema').value ? variable.at('schema') : variable;
    const choices = rules.at('enum').children();
    const allowed = choices.length > 0 ? choices.flatMap(({ text }) => text ?? []) : undefined;
    return [name, { default: rules.at('default').text, enum: allowed }];
  });
  return Object.fromEntries(read);
}

function readChannel(name: string, channel: Node): Channel {
  const { value } = channel;
  const isElsewhere = isObject(value) && '$ref' in value;
  const servers = channel.at('servers').children();
  return {
    name,
    address: isElsewhere ? '' : (channel.at('address').text ?? name),
    kafkaTopic: channel.at('bindings', 'kafka', 'topic').text,
    parameters: readVariables(channel.at('parameters')),
    servers: servers.map((server) => server.text ?? server.name),
  };
}

function readDelivery(operation: Node, message: Node | undefined, root: Node): Omit<Operation, 'channel'> {
  return {
    contentType: message?.inherited('contentType') ?? root.at('defaultContentType').text,
    correlation: message?.inherited('correlationId', 'location'),
    retain: operation.inherited('bindings', 'mqtt', 'retain') === 'true',
  };
}

function operationsOfChannels(root: Node): Operation[] {
  const channels = root.at('channels').entries();
  return channels.flatMap(([name, channel]) =>
    (['publish', 'subscribe'] as const).flatMap((verb) => {
      const operation = channel.at(verb);
      if (!operation.value) return [];
      const [message = operation.at('message')] = operation.at('message', 'oneOf').children();
      const id = operation.inherited('operationId');
      return { id, verb, channel: readChannel(name, channel), ...readDelivery(operation, message, root) };
    }),
  );
}

function declaredOperations(root: Node): Operation[] {
  const operations = root.at('operations').entries();
  return operations.map(([id, operation]) => {
    const channel = operation.at('channel');
    const [message] = [...operation.at('messages').children(), ...channel.at('messages').children()];
    return { id, channel: readChannel(channel.name, channel), ...readDelivery(operation, message, root) };
  });
}
