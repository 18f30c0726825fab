import type { Command } from 'commander';
import { type Mocks, parseMocks } from '#connectors';
import { type DocumentLimits, formatDiagnostic, parseData } from '#dsl';
import { type Logger, Refusal, silentLogger, skippingClock } from '#runtime';
import { repeatable, wholeNumber } from '../command.ts';
import { declareSettings } from '../config/flags.ts';
import { loadConfig } from '../config/load.ts';
import type { Config } from '../config/model.ts';
import { type Exit, Failure } from '../failure.ts';
import { readData } from '../files/data.ts';
import { loadDefinitions } from '../files/definitions.ts';
import { findDefinitions } from '../files/search.ts';
import { readText } from '../files/text.ts';
import { aborted, interruption } from '../interruption.ts';
import { inProject } from '../project/folder.ts';
import { Driver } from '../run/driver.ts';
import { fileOutlet, planEvents } from '../run/events.ts';
import { describeFault } from '../run/fault.ts';
import { Progress } from '../run/progress.ts';
import { withStatusLine } from '../run/status-line.ts';
import { printJson, tell } from '../terminal.ts';
import { engineSettings, wireEngine } from '../wiring.ts';

interface Options {
  input?: string;
  event?: string[];
  with?: string[];
  eventsOut?: string;
  skipTime?: boolean;
  maxSkips: number;
  mock?: string;
}

const groups = ['storage', 'reading', 'engine'] as const;

/** How long calls that are under way may finish after Ctrl-C. The others are made again when the run resumes. */
const interruptionGraceMs = 500;

export function declare(command: Command): void {
  command
    .argument('<file>', 'the definition')
    .option('--input <data>', 'its input: JSON or YAML, @file, or - for stdin')
    .option('--event <data>', 'a CloudEvent, sent once the run can go no further; repeatable', repeatable)
    .option('--with <path>', 'more definitions, a file or a folder; repeatable', repeatable)
    .option('--events-out <file>', 'write the events that it emits here, one per line')
    .option('--skip-time', 'when only timers remain, jump to the next')
    .option('--max-skips <n>', 'give up after this many jumps', wholeNumber, 10_000)
    .option('--mock <file>', 'canned results or errors for calls, by task or function name');
  declareSettings(command, groups);
}

export async function execute(command: Command): Promise<Exit> {
  const options = command.opts<Options>();
  const config = inProject(await loadConfig(command, groups), command.args);
  const { limits } = engineSettings(config);
  const mocks = options.mock === undefined ? undefined : readMocks(options.mock, limits);
  const files = [...command.args, ...findDefinitions(options.with ?? [])];
  const definitions = await loadDefinitions(files, config, (name) => Boolean(mocks?.has(name)));
  for (const warning of definitions.flatMap(({ warnings }) => warnings)) tell(formatDiagnostic(warning));
  const program = definitions[0]?.program;
  if (!program) throw new Failure('invalid', 'There is no definition to run');
  const input = options.input === undefined ? undefined : await readData(options.input, '--input', limits);
  const events = await planEvents(options.event ?? [], limits);
  const plan = { program, input, events, skipTime: options.skipTime ?? false, maxSkips: options.maxSkips };

  const progress = new Progress(config.data, `${program.workflow.namespace}/${program.workflow.name}`);
  const clock = skippingClock();
  clock.skipTo(Date.now() + progress.leadMs);
  const outlets = options.eventsOut === undefined ? [] : [fileOutlet(options.eventsOut, progress.resumed)];
  const stop = interruption();
  const logging = { logger: plainLogger(config), logsInstances: config.logLevel === 'debug' };
  const engine = await wireEngine(config, { clock, mocks, outlets, schedules: false, ...logging });
  try {
    for (const { source } of definitions) await engine.deploy(source, { replace: true });
    const driving = Promise.race([new Driver(engine, clock, progress, plan).drive(), aborted(stop)]);
    const view = await withStatusLine(engine, progress, driving);
    if (!view)
      throw new Failure('interrupted', `Interrupted.${config.data ? ' The same command resumes the run.' : ''}`);
    const fault = view.error && (await describeFault(engine, view, view.error, definitions));
    await engine.close();
    if (view.status === 'completed') await printJson(view.output ?? null);
    else tell(fault ? `${fault}\n${JSON.stringify(view.error)}` : `The run ${view.id} was ${view.status}.`);
    progress.finish();
    return view.status === 'completed' ? 'done' : 'failed';
  } finally {
    await engine.close(stop.aborted ? interruptionGraceMs : undefined);
  }
}

function readMocks(argument: string, limits: DocumentLimits): Mocks {
  const file = argument.replace(/^@/, '');
  try {
    return parseMocks(parseData(readText(file), { file, limits }));
  } catch (error) {
    throw error instanceof Refusal ? new Failure('invalid', `${file}: ${error.message}`) : error;
  }
}

function plainLogger({ logLevel = 'info' }: Config): Logger {
  const levels = ['debug', 'info', 'warn', 'error'] as const;
  const logger = { ...silentLogger };
  for (const level of logLevel === 'silent' ? [] : levels.slice(levels.indexOf(logLevel))) {
    logger[level] = (fields, message) =>
      tell(`${level}: ${message}${Object.keys(fields).length > 0 ? ` ${JSON.stringify(fields)}` : ''}`);
  }
  return logger;
}
