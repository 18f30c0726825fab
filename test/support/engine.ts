import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, vi } from 'vitest';
import { parse } from 'yaml';
import { createConnector } from '#connectors';
import { openEmbedded, openStateCache } from '#embedded';
import { defaultSettings, openEngine, skippingClock } from '#runtime';
import { newFolder, removeFolder } from './folders.ts';
import { describeCluster, removeCluster, services, uniqueClusterName } from './services.ts';

/** Waits until `check` passes without throwing, and gives its result. */
export const eventually = (check, timeout = 20_000) => vi.waitFor(check, { timeout, interval: 15 });

/** A CloudEvent with a new id. */
export const event = (type, data, attributes = {}) => ({
  specversion: '1.0',
  id: randomUUID(),
  source: '/test',
  type,
  ...(data === undefined ? {} : { data }),
  ...attributes,
});

/** Gives a DSL 1.0 definition a `document` if it has none. */
function completed(definition) {
  const parsed = typeof definition === 'string' ? parse(definition) : definition;
  if (parsed.document || !parsed.do) return typeof definition === 'string' ? definition : JSON.stringify(definition);
  const document = { dsl: '1.0.3', namespace: 'test', name: `w${randomUUID().slice(0, 8)}`, version: '1.0.0' };
  return JSON.stringify({ document, ...parsed });
}

async function openBackend(kind, { directory, cluster, clock, logger }) {
  if (kind === 'embedded') return openEmbedded({ directory, clock });
  const { openCluster } = await import('#cluster');
  const states = (partition) => openStateCache(join(directory, `${partition}.db`));
  const backend = await openCluster({
    brokers: services.kafka,
    redis: services.redis,
    name: cluster,
    partitions: 3,
    states,
    logger,
  });
  // BullMQ keeps the real time, so it is told each alarm less the lead of the skipping clock.
  const real = (due) => due && due - Math.max(0, clock.now() - Date.now() - 1);
  const open = (partition, source) => {
    const timers = backend.timers.open(partition, source);
    return {
      close: () => timers.close(),
      update: (changes) => timers.update(changes.map((change) => ({ ...change, due: real(change.due) }))),
    };
  };
  return { ...backend, timers: { open } };
}

/**
 * A real engine, `embedded` or `cluster`, on a clock that can skip. `functions` and `rewrites` may be added to later.
 * `connector` and `engine` hold further options for those two.
 */
export async function openTestEngine(kind, options = {}) {
  const { functions = {}, rewrites = [], clock = skippingClock(), outlets = [], directory = newFolder() } = options;
  const settings = {
    ...defaultSettings,
    ...options.settings,
    limits: { ...defaultSettings.limits, ...options.limits },
  };
  const cluster = kind === 'cluster' ? (options.cluster ?? uniqueClusterName()) : undefined;
  const emitted = [];
  const logged = [];
  const write = (level) => (fields, message) => logged.push({ level, message, ...fields });
  const logger = { debug() {}, info() {}, warn: write('warn'), error: write('error') };
  const backend = await openBackend(kind, { directory, cluster, clock, logger });
  const engine = await openEngine({
    backend: options.wrap?.(backend) ?? backend,
    connector: createConnector({ limits: settings.limits, functions, rewrites, logger, ...options.connector }),
    outlets: [
      { name: 'test', carries: 'emitted', publish: async (events) => void emitted.push(...events) },
      ...outlets,
    ],
    hasFunction: (name) => Object.hasOwn(functions, name),
    version: '0.0.0-test',
    settings,
    clock,
    logger,
    ...options.engine,
  });

  /** In a cluster a message may still be in Kafka, so this goes on until a question has followed each through it. */
  async function settled() {
    const ends = () => Promise.all([0, 1, 2].map(async (partition) => (await backend.log(partition).bounds()).end));
    await engine.settled();
    for (let before, after; cluster && (before === undefined || `${before}` !== `${after}`); ) {
      before = await ends();
      await Promise.all(['0000', '0001', '0002'].map((slot) => backend.bus.ask({ to: `receipt/${slot}` }, 10_000)));
      await engine.settled();
      after = await ends();
    }
  }

  const self = {
    engine,
    backend,
    clock,
    directory,
    functions,
    rewrites,
    emitted,
    logged,

    /** Takes YAML text or an object, or `{text, file, ...}`. */
    async deploy(definition, deployOptions) {
      const source = definition.text ? definition : { text: completed(definition) };
      return (await engine.deploy(source, deployOptions)).workflow;
    },
    /** Takes a definition, or what `deploy` gave. */
    async start(definition, input = {}, startOptions = {}) {
      const { namespace, name, version } = definition.digest ? definition : await self.deploy(definition);
      return engine.start(namespace, name, input, { version, ...startOptions });
    },
    /** Starts it, and gives its view once it has ended. */
    run: (definition, input) => self.start(definition, input, { waitMs: 20_000 }),
    /** The output of a run that must complete. */
    output: async (definition, input) => self.outputOf(await self.run(definition, input)),
    ended: ({ id }) => engine.instance(id, { waitMs: 20_000 }),
    async outputOf(instance) {
      const { status, error, output } = await self.ended(instance);
      expect({ status, error }).toEqual({ status: 'completed' });
      return output;
    },
    /** Its view, once that matches: a status, or a part of a view. */
    until: ({ id }, wanted = 'waiting') =>
      eventually(async () => {
        const view = await engine.instance(id);
        expect(view).toMatchObject(typeof wanted === 'string' ? { status: wanted } : wanted);
        return view;
      }),
    send: (...events) => engine.send(events),
    /** Puts the clock forward, stopping at each timer on the way. */
    async skip(milliseconds) {
      const end = clock.now() + milliseconds;
      await settled();
      for (let due = await engine.nextAlarm(); due !== undefined && due <= end; due = await engine.nextAlarm()) {
        clock.skipTo(due);
        await settled();
      }
      clock.skipTo(end);
    },
    async history({ id }) {
      const items = [];
      for (let cursor; cursor !== null; ) {
        const page = await engine.history(id, { limit: 1000, cursor });
        items.push(...page.items);
        cursor = page.next;
      }
      return items;
    },
    /** The instances of a workflow, oldest first. */
    async instancesOf({ namespace, name }) {
      return (await engine.instances({ workflow: `${namespace}/${name}`, limit: 1000 })).items.reverse();
    },
    /** Closes the engine, and removes the folder and the cluster unless they were given. */
    async close(graceMs = 1000) {
      await engine.close(graceMs);
      if (!options.directory) removeFolder(directory);
      if (cluster && !options.cluster) await removeCluster(cluster);
    },
  };
  return self;
}

/** An embedded engine for the running test alone. */
export async function testEngine(options) {
  const opened = await openTestEngine('embedded', options);
  onTestFinished(() => opened.close());
  return opened;
}

/** Runs a suite on each back end. Its tests share one engine, whose members `suite`'s first argument has once they run. */
export function describeOnBoth(name, suite, options = () => ({})) {
  for (const kind of ['embedded', 'cluster']) {
    (kind === 'cluster' ? describeCluster : describe)(`${name} (${kind})`, () => {
      const shared = {};
      beforeAll(async () => void Object.assign(shared, await openTestEngine(kind, options())));
      afterAll(() => shared.close?.());
      suite(shared, kind);
    });
  }
}
