import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import { destination, type Logger, pino, stdTimeFunctions } from 'pino';
import { Refusal } from '#runtime';
import { createServer } from '#server';
import { declareSettings } from '../config/flags.ts';
import { loadConfig } from '../config/load.ts';
import type { Config } from '../config/model.ts';
import { accessOf } from '../config/sections.ts';
import { causeOf, type Exit, Failure } from '../failure.ts';
import { loadDefinitions } from '../files/definitions.ts';
import { findCandidates, isDefinition } from '../files/search.ts';
import { aborted, interruption } from '../interruption.ts';
import { inProject } from '../project/folder.ts';
import { withChannels } from '../project/serving.ts';
import { watchDefinitions } from '../serve/deploying.ts';
import { prepareStartUp } from '../serve/start-up.ts';
import { startingEngine } from '../serve/starting-engine.ts';
import { defaultDataFolder, engineSettings } from '../wiring.ts';

const groups = ['server', 'storage', 'connection', 'worker', 'reading', 'engine'] as const;

export function declare(command: Command): void {
  declareSettings(command.argument('[path...]', 'definitions to deploy: files and folders'), groups);
}

export async function execute(command: Command): Promise<Exit> {
  const loaded = await loadConfig(command, groups);
  const paths = command.args.length > 0 ? command.args : (loaded.workflows ?? []);
  const given: Config = inProject({ data: defaultDataFolder, sink: process.env.K_SINK || undefined, ...loaded }, paths);
  const { host = '127.0.0.1', port = 8080 } = given;
  const settings = engineSettings(given);
  const access = accessOf(given);
  const candidates = findCandidates(paths);
  const files = candidates.filter(isDefinition).map(({ file }) => file);
  const definitions = await loadDefinitions(files, given);
  const logger = createLogger(given);
  const config = withChannels(given, definitions, logger);
  const announce = logger.child({}, { level: 'info' });
  if (paths.length > 0 && files.length === 0) logger.warn({}, `There is no definition in ${paths.join(', ')}`);

  if (config.kafka) keepHeapSmall();
  const stop = interruption();
  const startUp = prepareStartUp(config, definitions, logger);
  const engine = startingEngine(startUp.opening, settings, startUp.hindrances);
  const server = await createServer(engine, { ...access, logger });
  const url = await server.listen(host, port).catch((error) => {
    throw error instanceof Refusal
      ? error
      : new Failure('failed', `Cannot listen on ${host}:${port}: ${causeOf(error)}`);
  });
  if (config.kafka) announce.info({ url }, 'Joining the cluster');
  startUp.begin();

  const open = await Promise.race([startUp.opening, aborted(stop)]);
  if (open) {
    announce.info({ url }, `Millrace is ready at ${url}`);
    if (config.watch) void watchDefinitions(open, config, paths, candidates, logger, stop);
    await aborted(stop);
  }
  logger.info({}, 'Draining');
  await engine.close(config.shutdownGrace);
  await server.close();
  logger.info({}, 'Stopped');
  return 'done';
}

/** V8 lets garbage reach three times what is live. A worker holds each of its partitions' work, so that comes to a lot. */
function keepHeapSmall(): void {
  const flag = '--heap-growing-percent';
  if (!process.execArgv.some((argument) => argument.startsWith(flag))) setFlagsFromString(`${flag}=130`);
}

function createLogger({ logLevel = 'info' }: Config): Logger {
  const formatters = { level: (level: string): object => ({ level }) };
  return pino({ level: logLevel, timestamp: stdTimeFunctions.isoTime, formatters }, destination(2));
}
