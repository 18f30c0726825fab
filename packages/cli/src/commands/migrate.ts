import type { Command } from 'commander';
import { type MigrationFinding, migrate } from '#dsl';
import { declareSettings } from '../config/flags.ts';
import { loadConfig } from '../config/load.ts';
import type { Exit } from '../failure.ts';
import { readText } from '../files/text.ts';
import { limitsOf, loaderOf } from '../outside.ts';
import { print, printJson, tell } from '../terminal.ts';

export function declare(command: Command): void {
  command
    .argument('<file>', 'a definition of version 0.6 to 0.9, or of a 1.0 alpha')
    .option('--json', 'print the text and the findings as JSON');
  declareSettings(command, ['reading']);
}

export async function execute(command: Command): Promise<Exit> {
  const [file = ''] = command.args;
  const config = await loadConfig(command, ['reading']);
  const source = { text: readText(file), file, profile: config.profile };
  const { text, findings } = await migrate(source, { load: loaderOf(source, config), limits: limitsOf(config) });

  if (command.opts<{ json?: boolean }>().json) await printJson({ text, findings });
  else {
    if (text !== '') await print(text.replace(/\n$/, ''));
    for (const finding of findings) tell(describe(finding));
  }
  if (findings.some(({ kind }) => kind === 'invalid')) return 'invalid';
  return findings.every(({ kind }) => kind === 'note') ? 'done' : 'failed';
}

function describe({ file, line, column, kind, message, suggestion }: MigrationFinding): string {
  return `${file}:${line}:${column}: ${kind}: ${message}${suggestion ? `\n  ${suggestion}` : ''}`;
}
