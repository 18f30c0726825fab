import * as z from 'zod';
import { type CloudEvent, ProblemError } from '#dsl';
import type { Json } from '#expressions';
import { type InstanceView, instanceStatuses } from '#kernel';
import { type Engine, type Logger, messageOf, Refusal, silentLogger } from '#runtime';
import type { Server } from '#server';
import { accessOf } from '../config/sections.ts';
import { completeEvent } from '../event.ts';
import { loaderOf } from '../outside.ts';
import { activeTrace } from '../tracing/active.ts';
import { wireEngine } from '../wiring.ts';
import { namespaceOf, parseWorkflowName } from '../workflow-lookup.ts';
import type { Millrace, MillraceOptions, StartOptions } from './api.ts';
import { accessModel, checkOptions, libraryModel, pageModel } from './options.ts';
import { peopleMethods } from './people.ts';
import { copyIn, copyOut, sourceOf } from './values.ts';

const text = z.string().optional();
const startModel = z.strictObject({ businessKey: text, idempotencyKey: text });
const queryModel = pageModel.extend({ workflow: text, businessKey: text, status: z.enum(instanceStatuses).optional() });

/** Opens an engine, and resolves once it has recovered what its journal holds. */
export async function createMillrace(options: MillraceOptions = {}): Promise<Millrace> {
  const { functions, clock, spanProcessor, logger = silentLogger, ...settings } = options;
  const config = checkOptions(libraryModel, settings);
  const opened = await wireEngine(config, {
    functions,
    clock,
    logger,
    logsInstances: logger !== silentLogger,
    spanProcessor,
  });
  const servers: Server[] = [];
  let closed: Promise<void> | undefined;

  function engine(): Engine {
    if (closed) throw new Refusal('unavailable', 'This Millrace is closed');
    return opened;
  }

  async function close(): Promise<void> {
    await opened.close(config.shutdownGrace);
    await Promise.all(servers.map((server) => server.close()));
  }

  return {
    async deploy(definition, { replace } = {}) {
      const source = { ...sourceOf(definition), profile: config.profile };
      return copyOut(engine().deploy(source, { replace, load: loaderOf(source, config) }));
    },
    workflows: async () => copyOut(engine().workflows()),
    start: async (workflow, input, how) => start(engine(), workflow, 0, input, how),
    run: async (workflow, input, how) =>
      outputOf(await start(engine(), workflow, Number.POSITIVE_INFINITY, input, how)),
    instance: async (id, how) => copyOut(engine().instance(id, how)),
    instances: async (query = {}) => copyOut(engine().instances(checkOptions(queryModel, query))),
    history: async (id, page = {}) => copyOut(engine().history(id, checkOptions(pageModel, page))),
    stateAt: async (id, seq) => copyOut(engine().stateAt(id, seq)),
    cancel: async (id) => copyOut(engine().control(id, 'cancel')),
    suspend: async (id) => copyOut(engine().control(id, 'suspend')),
    resume: async (id) => copyOut(engine().control(id, 'resume')),
    retry: async (id) => copyOut(engine().control(id, 'retry')),
    ...peopleMethods(engine),
    onEvent: async (listener) => engine().follow(isolated(listener, logger)),
    settled: async () => engine().settled(),
    nextAlarm: async () => engine().nextAlarm(),

    async send(draft): Promise<CloudEvent> {
      const event = completeEvent(copyIn('The event', draft), opened.settings.limits);
      await engine().send([event]);
      return structuredClone(event);
    },

    async listen({ host = '127.0.0.1', port = 8080, ...access } = {}): Promise<string> {
      const { createServer } = await import('#server');
      const server = await createServer(engine(), { ...accessOf(checkOptions(accessModel, access)), logger });
      const url = await server.listen(host, port);
      servers.push(server);
      if (!closed) return url;
      await server.close();
      throw new Refusal('unavailable', 'This Millrace is closed');
    },

    close(): Promise<void> {
      closed ??= close();
      return closed;
    },
  };
}

async function start(
  engine: Engine,
  workflow: string,
  waitMs: number,
  input: unknown = {},
  options: StartOptions = {},
): Promise<InstanceView> {
  const copy = copyIn('The input', input);
  const keys = checkOptions(startModel, options);
  const { namespace, name, version } = parseWorkflowName(workflow);
  const found = namespace === undefined ? namespaceOf(name, await engine.workflows()) : { namespace };
  if ('objection' in found) throw new Refusal(found.reason, found.objection);
  return copyOut(engine.start(found.namespace, name, copy, { ...keys, version, waitMs, trace: activeTrace() }));
}

function outputOf(instance: InstanceView): Json {
  const { id, status, output = null, error } = instance;
  if (status === 'completed') return output;
  if (error) throw Object.assign(new ProblemError(error), { cause: instance });
  if (status === 'cancelled') throw new Refusal('conflict', `The instance ${id} was cancelled`, { cause: instance });
  throw new Refusal('unavailable', `Millrace closed while the instance ${id} was ${status}`, { cause: instance });
}

/** A listener gets its own copy, runs after the engine's step, and cannot harm the engine by throwing. */
function isolated(listener: (event: CloudEvent) => unknown, logger: Logger): (event: CloudEvent) => void {
  return (event) => {
    Promise.resolve(structuredClone(event))
      .then(listener)
      .catch((error) => logger.error({ event: event.id }, `An event listener failed: ${messageOf(error)}`));
  };
}
