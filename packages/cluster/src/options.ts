import * as z from 'zod';
import type { Limits } from '#kernel';
import { type Logger, Refusal, type StateStore } from '#runtime';

const topicName = z.string().regex(/^[\w.-]{1,249}$/, 'a topic name has up to 249 letters, digits, ".", "_" or "-"');

/** `true` trusts the system's authorities. `ca`, `cert` and `key` are PEM text, or the path of a file that holds it. */
const tlsModel = z.union([
  z.boolean(),
  z.strictObject({
    ca: z.string().optional(),
    cert: z.string().optional(),
    key: z.string().optional(),
    passphrase: z.string().optional(),
    servername: z.string().optional(),
    rejectUnauthorized: z.boolean().optional(),
  }),
]);

const oauthbearer = z.literal('oauthbearer');

const saslModel = z.union([
  z.strictObject({
    mechanism: z.enum(['plain', 'scram-sha-256', 'scram-sha-512']),
    username: z.string(),
    password: z.string(),
  }),
  z.strictObject({ mechanism: oauthbearer, token: z.string() }),
  z.strictObject({ mechanism: oauthbearer, tokenFile: z.string() }),
  z.strictObject({
    mechanism: oauthbearer,
    tokenUrl: z.url({ protocol: /^https?$/ }),
    clientId: z.string(),
    clientSecret: z.string(),
    scope: z.string().optional(),
  }),
]);

/** The plain-data part of a cluster's options, as a config file holds it. */
export const clusterConfigModel = z.object({
  brokers: z.array(z.string().regex(/^[^\s/]+:\d{1,5}$/, 'a broker is HOST:PORT')).min(1),
  redis: z.url({ protocol: /^rediss?$/, error: 'expected a redis:// or rediss:// URL' }),
  name: z
    .string()
    .regex(/^[a-z\d][\w.-]{0,99}$/i, 'a cluster name has up to 100 letters, digits, ".", "_" or "-"')
    .default('millrace'),
  /** Four for a new cluster. An existing one keeps its count. */
  partitions: z.int().min(1).max(4096).optional(),
  /** Of new topics. By default three, or as many as there are brokers. */
  replicationFactor: z.int().min(1).max(100).optional(),
  /** How long a silent worker keeps its partitions. The default is the least that a broker allows by default. */
  sessionTimeoutMs: z.int().min(500).max(600_000).default(6000),
  /** Without it the journal is kept for ever. */
  journalRetentionMs: z.int().positive().optional(),
  lifecycle: z.enum(['all', 'workflows', 'none']).default('all'),
  inputTopics: z.array(topicName).default([]),
  /** From event type to topic. */
  outputTopics: z.record(z.string(), topicName).default({}),
  /** Sends an event whose type is not mapped to the topic that is named after the type. */
  topicPerType: z.boolean().default(false),
  eventMode: z.enum(['binary', 'structured']).default('structured'),
  tls: tlsModel.optional(),
  sasl: saslModel.optional(),
  redisTls: tlsModel.optional(),
});

export const storageConfigModel = clusterConfigModel.partial({ redis: true });

export type ClusterConfig = z.output<typeof clusterConfigModel>;
export type TlsConfig = z.output<typeof tlsModel>;
export type SaslConfig = z.output<typeof saslModel>;

export type ClusterOptions = z.input<typeof clusterConfigModel> & {
  /** Opens this worker's cache of a partition's entities. */
  readonly states: (partition: number) => StateStore;
  readonly logger?: Logger;
  readonly limits?: Limits;
  /** The engine's setting. Commands that a partition has yet to read count towards it. */
  readonly maxPending?: number;
};

export type ClusterStorageOptions = z.input<typeof storageConfigModel> & { readonly logger?: Logger };

export function parseConfig<Config>(model: z.ZodType<Config>, options: unknown): Config {
  const result = model.safeParse(options);
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`);
  throw new Refusal('invalid', `The cluster's settings are not valid. ${problems.join('; ')}`);
}
