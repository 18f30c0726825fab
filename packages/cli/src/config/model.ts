import * as z from 'zod';
import type { ClusterOptions } from '#cluster';
import type { Role } from '#server';
import { duration, positiveDuration, size, timezone, whole } from './quantities.ts';

/** How a flag or a variable spells a value. A `list` is repeated or has commas, and `data` is JSON or YAML. */
export type Spelling = 'text' | 'switch' | 'list' | 'data';

/** Each setting's spelling, and the word that stands for its value in the help. */
export const spellings = z.registry<{ spelling: Spelling; placeholder: string }>();

function setting<Model extends z.ZodType>(
  model: Model,
  spelling: Spelling,
  placeholder: string,
  description: string,
): z.ZodOptional<Model> {
  const described = model.optional().describe(description);
  spellings.add(described, { spelling, placeholder });
  return described;
}

const text = z.string().min(1, 'must not be empty');
const webUrl = z.url({ protocol: /^https?$/, error: 'must be an http:// or https:// URL' });
const yesOrNo = z.boolean('must be true or false');

/** A list, or one text with commas. */
function listOf(item: z.ZodString): z.ZodType<string[], string | string[]> {
  const split = (items: string | string[]): string[] => (Array.isArray(items) ? items : items.trim().split(/\s*,\s*/));
  return z
    .union([z.string(), z.array(z.string())], 'must be a list of texts')
    .transform(split)
    .pipe(z.array(item));
}

function pairOf(pair: string): [string, string] {
  const at = pair.indexOf('=');
  return [pair.slice(0, at), pair.slice(at + 1)];
}

/** A mapping, or a list of `KEY=VALUE`. */
function pairs(form: string): z.ZodType<Record<string, string>, Record<string, string> | string[]> {
  const list = z.array(z.string().regex(/^[^=]+=./, `must be ${form}`));
  return z
    .union([z.record(z.string(), text), list], `must be a mapping, or a list of ${form}`)
    .transform((given) => (Array.isArray(given) ? Object.fromEntries(given.map(pairOf)) : given));
}

const limits = {
  documentBytes: setting(size, 'data', 'size', "a definition, input, event, response or instance's data (2MiB)"),
  documentDepth: setting(whole(1, 1000), 'data', 'n', 'nesting of a document (200)'),
  subflowDepth: setting(whole(1), 'data', 'n', 'nesting of subflows and functions (100)'),
  subflowBreadth: setting(whole(1), 'data', 'n', 'how far nested subflows may multiply (10000)'),
  expressionMs: setting(whole(1), 'data', 'n', 'milliseconds for one expression (1000)'),
  expressionBytes: setting(size, 'data', 'size', 'memory for one expression (256MiB)'),
  transitions: setting(whole(1), 'data', 'n', 'tasks in a row without a wait or a call (1000000)'),
  keptEvents: setting(whole(1), 'data', 'n', 'events that one mailbox or instance keeps for later waits (10000)'),
  keptBytes: setting(size, 'data', 'size', 'how large those events may be together (32MiB)'),
  instanceBytes: setting(size, 'data', 'size', 'all that one instance holds at a time (64MiB)'),
};

const storage = {
  data: setting(text, 'text', 'dir', "the folder of the journal, or of a worker's caches"),
  retention: setting(positiveDuration, 'text', 'duration', 'how long finished instances stay in the views (7d)'),
};

const levels = ['debug', 'info', 'warn', 'error', 'silent'] as const;

/** All that it takes to read a definition and the documents that it refers to. Calls obey them too. */
const reading = {
  profile: setting(z.enum(['spec', 'sonataflow']), 'text', 'profile', 'how 0.x is read: spec or sonataflow'),
  secrets: setting(text, 'text', 'path', 'a file or folder of secrets'),
  resources: setting(text, 'text', 'dir', "a SonataFlow project's folder of application.properties and classpath:"),
  rewrite: setting(pairs('FROM=TO'), 'list', 'from=to', 'send calls for one URL prefix to another; repeatable'),
  allowHosts: setting(listOf(text), 'list', 'host,...', 'the only hosts that workflows may reach (any)'),
  allowLinkLocal: setting(yesOrNo, 'switch', '', 'let workflows reach link-local addresses'),
  callTimeout: setting(positiveDuration, 'text', 'duration', 'how long one call may take (60s)'),
  limits: z.strictObject(limits).optional(),
};

const model = {
  url: setting(webUrl, 'text', 'url', "an OpenAI-compatible API's base, for agents' conversations"),
  name: setting(text, 'text', 'name', 'the model to ask for there'),
  apiKey: setting(text, 'text', 'key', 'its bearer token'),
  timeout: setting(positiveDuration, 'text', 'duration', 'how long one answer may take (as for a call)'),
};

const engine = {
  allowRun: setting(yesOrNo, 'switch', '', 'let workflows start shell, script, container and stdio processes'),
  connectionsPerHost: setting(whole(1), 'data', 'n', 'calls to one host at a time (256)'),
  eventWindow: setting(positiveDuration, 'text', 'duration', 'how long events are kept and deduplicated (1h)'),
  idempotencyWindow: setting(positiveDuration, 'text', 'duration', "how long a start's key is remembered (24h)"),
  timezone: setting(timezone, 'text', 'zone', 'of cron schedules that name none (UTC)'),
  maxPending: setting(whole(1), 'data', 'n', 'commands and calls that a partition holds before it refuses (50000)'),
  snapshotEveryBytes: setting(size, 'data', 'size', 'journal written between rounds of snapshots (8MiB)'),
  model: z.strictObject(model).optional(),
  logLevel: setting(z.enum(levels), 'text', 'level', 'debug, info, warn, error or silent'),
};

const roles = z.array(z.enum(['read', 'deploy', 'operate', 'send', 'work'] satisfies Role[]));
const token = z.strictObject({ user: text, token: text, groups: z.array(text).optional(), roles: roles.optional() });
const tokens = z.array(token, 'must be a list of {user, token, groups, roles}');

const oidc = {
  issuer: setting(webUrl, 'text', 'url', 'accept JWTs from this issuer'),
  audience: setting(text, 'text', 'name', 'what their aud claim must hold'),
  jwksUrl: setting(webUrl, 'text', 'url', "the issuer's keys (by discovery)"),
  userClaim: setting(text, 'text', 'claim', 'the claim that names the user (sub)'),
  groupsClaim: setting(text, 'text', 'claim', 'the claim that lists their groups (groups)'),
  rolesClaim: setting(text, 'text', 'claim', 'the claim that lists their roles (roles)'),
  roles: setting(z.record(z.string(), roles), 'data', 'data', 'the roles that each value of that claim gives'),
};

const server = {
  workflows: setting(z.array(text), 'list', 'path', 'files and folders to deploy when no PATH is given'),
  host: setting(text, 'text', 'host', 'the address to listen on (127.0.0.1)'),
  port: setting(whole(0, 65_535), 'data', 'port', 'the port to listen on; 0 picks a free one (8080)'),
  watch: setting(yesOrNo, 'switch', '', 'deploy definitions again when their files change'),
  sink: setting(text, 'text', 'url', 'where emitted events are posted (K_SINK)'),
  tokens: setting(tokens, 'data', 'data', 'bearer tokens, as a list of {user, token, groups, roles}'),
  oidc: z.strictObject(oidc).optional(),
  allowAnonymous: setting(yesOrNo, 'switch', '', 'listen beyond loopback with no authentication'),
  shutdownGrace: setting(duration, 'text', 'duration', 'how long calls may finish after SIGTERM (5s)'),
};

const broker = z.string().regex(/^[^\s/]+:\d{1,5}$/, 'must be HOST:PORT');
const redisUrl = z.url({ protocol: /^rediss?$/, error: 'must be a redis:// or rediss:// URL' });

/** The cluster checks the three security settings, so that a command that needs no cluster does not load one. */
const connection = {
  kafka: setting(listOf(broker), 'list', 'host:port,...', "a cluster's Kafka brokers"),
  redis: setting(redisUrl, 'text', 'url', "the cluster's Redis"),
  cluster: setting(text, 'text', 'name', 'the name that its topics and keys begin with (millrace)'),
  kafkaTls: setting(z.custom<ClusterOptions['tls']>(), 'data', 'data', 'true, or {ca, cert, key, ...}'),
  kafkaSasl: setting(z.custom<ClusterOptions['sasl']>(), 'data', 'data', '{mechanism, username, password, ...}'),
  redisTls: setting(z.custom<ClusterOptions['redisTls']>(), 'data', 'data', 'true, or {ca, cert, key, ...}'),
};

const worker = {
  partitions: setting(whole(1, 4096), 'data', 'n', 'of a new cluster (4)'),
  replicationFactor: setting(whole(1, 100), 'data', 'n', 'of new topics (3, or the number of brokers)'),
  sessionTimeout: setting(positiveDuration, 'text', 'duration', 'how long a silent worker keeps partitions (6s)'),
  requestTimeout: setting(positiveDuration, 'text', 'duration', 'how long to wait for another worker (10s)'),
  journalRetention: setting(positiveDuration, 'text', 'duration', 'how long the journal is kept (for ever)'),
  lifecycle: setting(z.enum(['all', 'workflows', 'none']), 'text', 'which', 'lifecycle events to publish (all)'),
  inputTopics: setting(listOf(text), 'list', 'topic,...', 'more topics to read events from'),
  outputTopics: setting(pairs('TYPE=TOPIC'), 'list', 'type=topic', 'the topic for an event type; repeatable'),
  topicPerType: setting(yesOrNo, 'switch', '', 'publish other events to the topic named after their type'),
  eventMode: setting(z.enum(['binary', 'structured']), 'text', 'mode', 'of published events (structured)'),
};

/** A command takes the settings of the groups that it names. */
export const groups = { storage, reading, engine, server, connection, worker };

export type Group = keyof typeof groups;

/** Every setting. Flags, variables, the config file and the library's options all derive from it. */
export const settingsModel = z.strictObject({ ...storage, ...reading, ...engine, ...server, ...connection, ...worker });

/** Durations are in milliseconds, and sizes in bytes. */
export type Config = z.output<typeof settingsModel>;
