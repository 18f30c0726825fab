// The layer of kafkajs below its producer and consumer: connections, SASL and the protocol's requests. It has no
// published types, so the parts in use are typed here, and the version is pinned.
import { createRequire } from 'node:module';
import type { GroupMember, GroupMemberAssignment, GroupState, ITopicConfig, TopicOffsets } from 'kafkajs';

const require = createRequire(import.meta.url);

export interface Encoder {
  writeInt16(value: number): Encoder;
  writeInt32(value: number): Encoder;
  writeString(value: string | null): Encoder;
  writeBytes(value: Buffer): Encoder;
}

export interface Decoder {
  readInt16(): number;
  readInt32(): number;
  readInt64(): { toString(): string };
  readString(): string;
  readBytes(): Buffer | null;
  readArray<Item>(item: () => Item): Item[];
}

export interface Request {
  readonly apiKey: number;
  readonly apiVersion: number;
  readonly apiName: string;
  encode(): Promise<Encoder>;
}

export type Decode<Response> = (payload: Buffer) => Promise<Response>;

export interface Connection {
  readonly requestQueue: { readonly pending: unknown[]; scheduleCheckPendingRequests(): void };
  send<Response>(exchange: {
    request: Request;
    response: { decode: Decode<Response>; parse(decoded: Response): Response };
  }): Promise<Response>;
}

export interface ConnectionPool {
  /** The second is for `Broker.fetch`, which is not used. */
  readonly pool: [Connection, Connection];
}

export interface Node {
  readonly nodeId: number;
  readonly host: string;
  readonly port: number;
}

export interface Metadata {
  readonly brokers: Node[];
  readonly controllerId: number;
  readonly topicMetadata: {
    topic: string;
    topicErrorCode: number;
    partitionMetadata: { partitionId: number; leader: number; replicas: number[] }[];
  }[];
}

interface Produced {
  readonly topics: { topicName: string; partitions: { partition: number; errorCode: number; baseOffset: string }[] }[];
}

export interface Member {
  readonly groupId: string;
  readonly memberId: string;
  readonly groupGenerationId: number;
}

type ByTopic<Partition> = { topic: string; partitions: Partition[] }[];

export interface Broker {
  connect(): Promise<void>;
  createTopics(request: { topics: ITopicConfig[]; timeout: number }): Promise<unknown>;
  describeConfigs(request: { resources: { type: number; name: string; configNames: string[] }[] }): Promise<{
    resources: { configEntries: { configName: string; configValue: string }[] }[];
  }>;
  listOffsets(request: {
    isolationLevel: number;
    topics: ByTopic<{ partition: number; timestamp: number }>;
  }): Promise<{ responses: TopicOffsets[] }>;
  deleteRecords(request: { topics: TopicOffsets[] }): Promise<unknown>;
  findGroupCoordinator(request: { groupId: string; coordinatorType: number }): Promise<{ coordinator: Node }>;
  joinGroup(request: {
    groupId: string;
    memberId: string;
    sessionTimeout: number;
    rebalanceTimeout: number;
    groupProtocols: GroupState[];
  }): Promise<{ generationId: number; leaderId: string; memberId: string; members: GroupMember[] }>;
  syncGroup(request: {
    groupId: string;
    memberId: string;
    generationId: number;
    groupAssignment: GroupMemberAssignment[];
  }): Promise<{ memberAssignment: Buffer }>;
  describeGroups(request: { groupIds: string[] }): Promise<{
    groups: { members: { memberId: string; clientHost: string; memberAssignment: Buffer }[] }[];
  }>;
  heartbeat(request: Member): Promise<unknown>;
  leaveGroup(request: Member): Promise<unknown>;
  offsetCommit(request: Member & { topics: TopicOffsets[] }): Promise<unknown>;
  offsetFetch(request: { groupId: string; topics: ByTopic<{ partition: number }> }): Promise<{
    responses: TopicOffsets[];
  }>;
}

export const Encoder: new (capacity: number) => Encoder = require('kafkajs/src/protocol/encoder');
export const Decoder: new (bytes: Buffer) => Decoder = require('kafkajs/src/protocol/decoder');
export const ConnectionPool: new (options: object) => ConnectionPool = require('kafkajs/src/network/connectionPool');
export const Broker: new (options: { connectionPool: ConnectionPool; logger: unknown }) => Broker =
  require('kafkajs/src/broker');

export const mutedLogger: unknown = require('kafkajs/src/loggers').createLogger({
  level: 0,
  logCreator: () => () => undefined,
});
export const errorOfCode: (code: number) => Error = require('kafkajs/src/protocol/error').createErrorFromCode;

export const metadataRequest: (request: { topics: string[]; allowAutoTopicCreation: false }) => Request =
  require('kafkajs/src/protocol/requests/metadata/v6/request');
export const decodeMetadata: Decode<Metadata> = require('kafkajs/src/protocol/requests/metadata/v6/response').decode;
export const decodeProduced: Decode<Produced> = require('kafkajs/src/protocol/requests/produce/v7/response').decode;
export const fetchRequest: (request: {
  replicaId: -1;
  isolationLevel: number;
  maxWaitTime: number;
  minBytes: number;
  maxBytes: number;
  topics: ByTopic<{ partition: number; fetchOffset: number; maxBytes: number }>;
}) => Request = require('kafkajs/src/protocol/requests/fetch/v11/request');

/** The protocol's name for the error behind this one, such as `OFFSET_OUT_OF_RANGE`. */
export function errorType(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  if ('type' in error && typeof error.type === 'string') return error.type;
  return errorType('errors' in error && Array.isArray(error.errors) ? error.errors[0] : error.cause);
}
