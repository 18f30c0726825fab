import { mkdirSync } from 'node:fs';
import type { SpanProcessor } from '@opentelemetry/sdk-trace';
import { createConnector, createLoader, createSink, type HostFunction, type Mocks } from '#connectors';
import { openEmbedded } from '#embedded';
import type { Json } from '#expressions';
import {
  type Backend,
  type Clock,
  defaultSettings,
  type Engine,
  instanceLog,
  type Logger,
  type Outlet,
  openEngine,
  Refusal,
  type Settings,
} from '#runtime';
import type { Config } from './config/model.ts';
import { modelOf } from './config/sections.ts';
import { causeOf } from './failure.ts';
import { limitsOf, outsideOf } from './outside.ts';
import { openTracing } from './tracing/tracing.ts';
import { version } from './version.ts';

export const defaultDataFolder = '.millrace';

/** What settings cannot say. */
export interface Parts {
  readonly logger: Logger;
  readonly clock?: Clock;
  readonly functions?: Readonly<Record<string, HostFunction>>;
  readonly mocks?: Mocks;
  readonly outlets?: readonly Outlet[];
  readonly schedules?: boolean;
  /** Whether the starts, ends and faults of instances are logged. */
  readonly logsInstances: boolean;
  readonly spanProcessor?: SpanProcessor;
  /** `K_CE_OVERRIDES`. */
  readonly sinkOverrides?: Json;
  /** Is shown the back end before it starts, which may take as long as Kafka is away. */
  readonly onBackend?: (backend: Backend) => void;
}

export function engineSettings(config: Config): Settings {
  return {
    ...defaultSettings,
    limits: limitsOf(config),
    eventWindowMs: config.eventWindow ?? defaultSettings.eventWindowMs,
    retentionMs: config.retention ?? defaultSettings.retentionMs,
    timezone: config.timezone ?? defaultSettings.timezone,
    idempotencyWindowMs: config.idempotencyWindow ?? defaultSettings.idempotencyWindowMs,
    snapshotEveryBytes: config.snapshotEveryBytes ?? defaultSettings.snapshotEveryBytes,
    maxPending: config.maxPending ?? defaultSettings.maxPending,
    requestTimeoutMs: config.requestTimeout ?? defaultSettings.requestTimeoutMs,
  };
}

/** Opens an engine: on a cluster with `kafka`, else on SQLite in `data`, else in memory. */
export async function wireEngine(config: Config, parts: Parts): Promise<Engine> {
  const { logger, clock, functions = {}, mocks, schedules } = parts;
  const settings = engineSettings(config);
  const { limits } = settings;
  const outside = outsideOf(config);
  const connector = createConnector({
    ...outside,
    functions,
    mocks,
    logger,
    connectionsPerHost: config.connectionsPerHost,
    allowRun: config.allowRun,
    model: modelOf(config),
    kafka: async () => (await import('#cluster')).openKafkaBroker,
  });
  const outlets = [...(parts.outlets ?? [])];
  let engine: Engine | undefined;
  if (config.sink !== undefined) {
    const onReply: Engine['send'] = (events) =>
      engine?.send(events) ?? Promise.reject(new Refusal('unavailable', 'the engine is starting'));
    outlets.push(createSink({ url: config.sink, overrides: parts.sinkOverrides, onReply, logger, limits }));
  }

  const tracing = await openTracing(logger, parts.spanProcessor);
  const observers = [...(parts.logsInstances ? [instanceLog(logger)] : []), ...(tracing ? [tracing] : [])];
  const backend = await openBackend(config, parts, settings);
  parts.onBackend?.(backend);
  const hasFunction = (name: string): boolean => Object.hasOwn(functions, name) || Boolean(mocks?.has(name));
  engine = await openEngine({
    backend,
    connector,
    version,
    settings,
    clock,
    logger,
    outlets,
    observers,
    hasFunction,
    schedules,
    secret: outside.secret,
    load: createLoader(outside),
  });
  return tracing ? closingWith(engine, tracing.close) : engine;
}

function closingWith(engine: Engine, lastStep: () => Promise<void>): Engine {
  let closed: Promise<void> | undefined;
  return {
    ...engine,
    close(graceMs) {
      closed ??= engine.close(graceMs).finally(lastStep);
      return closed;
    },
  };
}

async function openBackend(config: Config, { clock, logger }: Parts, { limits }: Settings): Promise<Backend> {
  if (config.data !== undefined) makeDataFolder(config.data);
  if (config.kafka) {
    const { openWorker } = await import('./worker.ts');
    return openWorker(config, config.data ?? defaultDataFolder, { logger, limits });
  }
  if (config.redis) throw new Refusal('invalid', "'redis' is for a cluster, which needs 'kafka' too");
  return openEmbedded({ directory: config.data, clock });
}

function makeDataFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (cause) {
    throw new Refusal('invalid', `The data folder ${folder} cannot be made: ${causeOf(cause)}`, { cause });
  }
}
