import type { Command } from 'commander';
import { backUp } from '#embedded';
import { declareSettings } from '../config/flags.ts';
import { loadConfig } from '../config/load.ts';
import { type Exit, Failure } from '../failure.ts';
import { printJson } from '../terminal.ts';
import { defaultDataFolder } from '../wiring.ts';

const groups = ['storage'] as const;

export function declare(command: Command): void {
  declareSettings(command.argument('<folder>', 'where the copy goes: a new or empty folder'), groups);
}

export async function execute(command: Command): Promise<Exit> {
  const [target = ''] = command.args;
  if (target === '') throw new Failure('invalid', 'The folder for the copy has an empty name');
  const { data = defaultDataFolder } = await loadConfig(command, groups);
  await printJson(backUp(data, target));
  return 'done';
}
