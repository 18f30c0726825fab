import type { CloudEvent } from '#dsl';
import { type Arrival, isFinal } from '#kernel';
import { Catalog } from '../catalog.ts';
import { systemClock } from '../clock.ts';
import { awaitReports, unroutedFate } from '../insight/event-reports.ts';
import { FateLog } from '../insight/fate-log.ts';
import { insightOf } from '../insight/insight.ts';
import { wakeMessage } from '../partition/alarms.ts';
import { within } from '../patience.ts';
import type { Host } from '../ports/backend.ts';
import { silentLogger } from '../ports/logger.ts';
import { messageOf, Refusal } from '../refusal.ts';
import { createRouter } from '../router.ts';
import { type Services, worldOf } from '../services.ts';
import { defaultSettings } from '../settings.ts';
import { Tally } from '../telemetry/tally.ts';
import type { Engine, EngineOptions } from './api.ts';
import { listConversations, readConversation, readMessages, say } from './conversations.ts';
import { armSchedules, deploy, describeListing, findListing } from './deployments.ts';
import { Inbox } from './inbox.ts';
import { amend, control, follow, readData, readInstance } from './instances.ts';
import { listInstances } from './listing.ts';
import { Partitions } from './partitions.ts';
import { history, stateAt } from './past.ts';
import { checkLimits, startInstance } from './starting.ts';
import { actOnTask, listTasks, readTask } from './user-tasks.ts';

const sweepEveryMs = 10_000;

/** Starts the back end, and resolves once this process has recovered its share of the partitions. */
export async function openEngine(options: EngineOptions): Promise<Engine> {
  const services = servicesOf(options);
  const { backend, catalog, clock, connector, settings } = services;
  const partitions = new Partitions(services);
  const inbox = new Inbox(services, partitions);
  const host = hostOf(services, partitions);
  const arm: typeof armSchedules = options.schedules === false ? async () => undefined : armSchedules;

  const sweeper = setInterval(() => backend.views.sweep(clock.now()).catch(() => undefined), sweepEveryMs).unref();
  let closed: Promise<void> | undefined;
  const close = async (graceMs: number): Promise<void> => {
    partitions.closing = true;
    clearInterval(sweeper);
    await backend.stop(graceMs);
    await within(graceMs, services.fates.flush());
    await Promise.all([connector.close(), backend.close()]);
  };
  try {
    await catalog.sync();
    await backend.start(host);
    await arm(services, catalog.newest());
  } catch (error) {
    await close(0);
    throw error;
  }

  async function send(events: readonly CloudEvent[]): Promise<Arrival[]> {
    for (const event of events) checkLimits(services, `the event ${event.id}`, event);
    const at = clock.now();
    const arrivals = events.map((event) => ({ event, at }));
    await host.ingest(arrivals);
    return arrivals;
  }

  return {
    ...insightOf(services, partitions, options),
    settings,
    async deploy(source, { replace = false, load = options.load } = {}) {
      const { hasFunction } = options;
      const deployment = await deploy(services, source, { hasFunction, limits: settings.limits, replace, load });
      const newest = catalog.find(deployment.workflow.namespace, deployment.workflow.name);
      await arm(services, newest ? [newest] : []);
      return deployment;
    },
    async workflows() {
      await catalog.sync();
      return catalog.listings().map(describeListing);
    },
    async definition(namespace, name, version) {
      const listing = await findListing(services, namespace, name, version);
      return { ...describeListing(listing), source: listing.source, definition: listing.program.definition };
    },

    async start(namespace, name, input, start = {}) {
      const program =
        catalog.find(namespace, name, start.version) ??
        (await findListing(services, namespace, name, start.version)).program;
      return startInstance(services, partitions, program, input, start);
    },
    async instance(id, { waitMs = 0 } = {}) {
      const deadline = performance.now() + waitMs;
      const view = await readInstance(services, partitions, id);
      return isFinal(view.status) ? view : follow(partitions, view, deadline);
    },
    async instances(query) {
      await partitions.projected();
      return listInstances(backend.views, query).catch((cause) => {
        throw cause instanceof Refusal
          ? cause
          : new Refusal('unavailable', `the views cannot answer just now: ${messageOf(cause)}`, { cause });
      });
    },
    history: (id, page) => history(services, partitions, id, page),
    stateAt: (id, seq) => stateAt(services, partitions, id, seq),
    control: (id, action) => control(partitions, id, action),
    data: (id) => readData(partitions, id),
    async amend(id, data, merge) {
      checkLimits(services, 'the data', data);
      return amend(partitions, id, data, merge);
    },

    userTasks: (person, query) => listTasks(inbox, person, query),
    userTask: (person, id) => readTask(inbox, person, id),
    async act(person, id, request) {
      checkLimits(services, 'the request', request);
      return actOnTask(inbox, person, id, request);
    },
    conversations: (person, query) => listConversations(inbox, person, query),
    conversation: (person, id) => readConversation(inbox, person, id),
    messages: (person, id) => readMessages(inbox, person, id),
    async say(person, id, saying, { waitMs = 0 } = {}) {
      checkLimits(services, 'the message', saying);
      return say(inbox, partitions, person, id, saying, waitMs);
    },

    send: async (events) => void (await send(events)),
    sendAndReport: async (events, waitMs) => awaitReports(services, await send(events), waitMs),
    follow: (listener) => backend.follow?.(listener) ?? followOwn(services, listener),

    settled: () => settle(services, partitions),
    nextAlarm: () => nextAlarm(partitions),
    measurements: () => ({ tally: services.tally, partitions: partitions.own().map(({ load }) => load) }),
    hindrances: () => (partitions.closing ? ['the worker is shutting down'] : backend.hindrances()),
    impairments: () => backend.impairments?.() ?? [],
    close(graceMs = 5000) {
      closed ??= close(graceMs);
      return closed;
    },
  };
}

function servicesOf(options: EngineOptions): Services {
  const {
    backend,
    connector,
    version,
    settings = defaultSettings,
    clock = systemClock,
    logger = silentLogger,
  } = options;
  const catalog = new Catalog(backend.definitions, logger);
  const outlets = [...backend.outlets, ...(options.outlets ?? [])];
  const secret = options.secret ?? (() => undefined);
  const route = createRouter(catalog, logger);
  return {
    backend,
    connector,
    outlets,
    catalog,
    route,
    settings,
    clock,
    logger,
    version,
    secret,
    observers: options.observers ?? [],
    tally: new Tally(),
    fates: new FateLog(backend.views),
    followers: new Set(),
  };
}

function hostOf(services: Services, partitions: Partitions): Host {
  const { backend, catalog, logger } = services;
  return {
    open: (partition, signal) => partitions.open(partition, signal),

    // Events take the bus even to a partition that is open here, so that none overtakes a subscription on its way.
    async ingest(arrivals: readonly Arrival[]) {
      await catalog.sync();
      const world = worldOf(services);
      const messages = arrivals.flatMap((arrival) => {
        const routed = services.route(arrival, world);
        if (routed.length === 0) services.fates.add(unroutedFate(arrival));
        return routed;
      });
      for (const { to } of messages) partitions.admit(to);
      if (messages.length > 0) await backend.bus.send(messages);
    },

    async ring(alarms) {
      const wakes = alarms.map(wakeMessage);
      const far = wakes.filter(({ to }) => !partitions.holding(to));
      await Promise.all([
        ...wakes.map((wake) => partitions.holding(wake.to)?.submit(wake)),
        far.length > 0 && backend.bus.send(far),
      ]);
    },

    definitionsChanged() {
      catalog.sync().catch((error) => logger.warn({}, `new definitions could not be read: ${messageOf(error)}`));
    },
  };
}

async function followOwn({ followers }: Services, listener: (event: CloudEvent) => void): Promise<() => void> {
  followers.add(listener);
  return () => followers.delete(listener);
}

async function nextAlarm(partitions: Partitions): Promise<number | undefined> {
  const alarms = await Promise.all(partitions.own().map(({ alarms }) => alarms.earliest()));
  const times = alarms.flatMap((alarm) => alarm?.due ?? []);
  return times.length > 0 ? Math.min(...times) : undefined;
}

/** Rings what is due by itself, since the timer service does not know when the clock has been put forward. */
async function settle({ clock }: Services, partitions: Partitions): Promise<void> {
  for (let woken = true; woken; ) {
    woken = false;
    for (const partition of partitions.own()) {
      await partition.quiet();
      for await (const alarms of partition.alarms.alarms(-1, clock.now())) {
        const replies = await Promise.all(alarms.map((alarm) => partition.submit(wakeMessage(alarm))));
        woken ||= replies.some(({ verdict }) => verdict.type !== 'refused');
      }
      woken ||= partition.pending > 0;
    }
  }
}
