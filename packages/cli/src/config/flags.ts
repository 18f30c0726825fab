import { type Command, Option } from 'commander';
import * as z from 'zod';
import { repeatable } from '../command.ts';
import { type Group, groups, type Spelling, spellings } from './model.ts';

/** A setting under each of its names. */
export interface Setting {
  /** Its keys in the config file. */
  readonly path: readonly string[];
  readonly option: Option;
  readonly variable: string;
  readonly spelling: Spelling;
}

const headings: Readonly<Record<Group, string>> = {
  storage: 'Storage:',
  reading: 'Definitions and calls:',
  engine: 'Engine:',
  server: 'Server:',
  connection: 'Cluster:',
  worker: 'Cluster:',
};

function settingAt(path: readonly string[], spelling: Spelling, placeholder: string, description?: string): Setting {
  const words = path.join('-').replace(/[A-Z]/g, '-$&').toLowerCase();
  const option = new Option(spelling === 'switch' ? `--${words}` : `--${words} <${placeholder}>`, description);
  if (spelling === 'list') option.argParser(repeatable);
  return { path, option, spelling, variable: `MILLRACE_${words.replaceAll('-', '_').toUpperCase()}` };
}

function settingsIn(shape: Readonly<Record<string, z.ZodOptional>>, parent: readonly string[] = []): Setting[] {
  return Object.entries(shape).flatMap(([key, model]) => {
    const inner = model.unwrap();
    const { spelling = 'data', placeholder = 'data' } = spellings.get(model) ?? {};
    if (inner instanceof z.ZodObject) return settingsIn(inner.shape, [key]);
    return settingAt([...parent, key], spelling, placeholder, model.description);
  });
}

export function settingsOf(group: Group): Setting[] {
  const settings = settingsIn(groups[group]);
  for (const { option } of settings) option.helpGroup(headings[group]);
  return settings;
}

export function declareSettings(command: Command, taken: readonly Group[]): void {
  command.addOption(new Option('--config <file>', 'settings, in YAML or JSON').env('MILLRACE_CONFIG'));
  for (const { option, spelling } of taken.flatMap(settingsOf)) {
    command.addOption(option);
    if (spelling === 'switch') command.addOption(new Option(`--no-${option.name()}`).hideHelp());
  }
  command.addHelpText('after', '\nEach setting is also a MILLRACE_* variable, and a key of the config file.');
}
