import { type Command, Option } from 'commander';
import { openEmbeddedStorage } from '#embedded';
import { replayInstances, type Storage, type VerifyOptions, verifyJournal } from '#runtime';
import { wholeNumber } from '../command.ts';
import { declareSettings } from '../config/flags.ts';
import { loadConfig } from '../config/load.ts';
import type { Config } from '../config/model.ts';
import { type Exit, Failure } from '../failure.ts';
import { print, printJson, tell } from '../terminal.ts';
import { defaultDataFolder, engineSettings } from '../wiring.ts';

const groups = ['storage', 'connection'] as const;

export function declare(command: Command): void {
  command
    .option('--instance <id>', 'only this instance')
    .option('--to <seq>', 'stop after this record', wholeNumber)
    .addOption(new Option('--verify', 'compare the rebuilt states with every stored copy').conflicts('to'));
  declareSettings(command, groups);
}

export async function execute(command: Command): Promise<Exit> {
  const { instance, to, verify } = command.opts<{ instance?: string; to?: number; verify?: boolean }>();
  const config = await loadConfig(command, groups);
  const storage = await openStorage(config);
  try {
    if (!verify) return await printStates(storage, { instance, to });
    if (instance !== undefined) tell('warning: --verify checks the whole journal, and not only --instance');
    if (config.kafka && !config.redis) tell('warning: without --redis, the views are not compared');
    const viewsKeptSince = Date.now() - engineSettings(config).retentionMs;
    const report = await verifyJournal(storage, { states: storage.states, viewsKeptSince });
    await printJson(report);
    return report.mismatches.length === 0 ? 'done' : 'failed';
  } finally {
    await storage.close();
  }
}

async function openStorage(config: Config): Promise<Storage & Pick<VerifyOptions, 'states'>> {
  if (!config.kafka) return openEmbeddedStorage(config.data ?? defaultDataFolder);
  const [{ openClusterStorage }, { connectionOf }] = await Promise.all([import('#cluster'), import('../worker.ts')]);
  return openClusterStorage(connectionOf(config));
}

async function printStates(storage: Storage, only: { instance?: string; to?: number }): Promise<Exit> {
  let found = false;
  for await (const replayed of replayInstances(storage, only)) {
    found = true;
    await print(JSON.stringify(replayed));
  }
  if (found || only.instance === undefined) return 'done';
  const range = only.to === undefined ? '' : ` up to ${only.to}`;
  throw new Failure('failed', `The journal has no record${range} of an instance ${only.instance}`);
}
