import { relative } from 'node:path';
import type { Command } from 'commander';
import { formatDiagnostic } from '#dsl';
import { repeatable } from '../command.ts';
import { declareSettings } from '../config/flags.ts';
import { loadConfig } from '../config/load.ts';
import type { Exit } from '../failure.ts';
import { compileFile } from '../files/definitions.ts';
import { requireDefinitions } from '../files/search.ts';
import { inProject } from '../project/folder.ts';
import { printJson, printText } from '../terminal.ts';
import { counted } from '../wording.ts';

export function declare(command: Command): void {
  command
    .argument('<path...>', 'files and folders')
    .option('--function <name>', 'a function that the embedding program supplies; repeatable', repeatable)
    .option('--json', 'print the report as JSON');
  declareSettings(command, ['reading']);
}

export async function execute(command: Command): Promise<Exit> {
  const { json, function: functions = [] } = command.opts<{ json?: boolean; function?: string[] }>();
  const config = await loadConfig(command, ['reading']);
  const files = [];
  for (const file of requireDefinitions(command.args)) {
    const given = command.args.find((path) => !relative(path, file).startsWith('..'));
    const { program, diagnostics } = await compileFile(file, inProject(config, [given ?? file]), (name) =>
      functions.includes(name),
    );
    files.push({
      file,
      valid: program !== undefined,
      workflow: program?.workflow,
      profile: program?.profile,
      diagnostics,
    });
  }
  const profiles = files.flatMap(({ file, profile }) => (profile ? `${file}: profile ${profile}` : []));
  const valid = files.every((each) => each.valid);
  const diagnostics = files.flatMap((each) => each.diagnostics);
  const errors = diagnostics.filter(({ severity }) => severity === 'error').length;
  const warnings = diagnostics.length - errors;
  const summary = `${counted(files.length, 'definition')}: ${counted(errors, 'error')}, ${counted(warnings, 'warning')}`;

  if (json) await printJson({ valid, files });
  else await printText([...diagnostics.map(formatDiagnostic), ...profiles, summary].join('\n'));
  return valid ? 'done' : 'invalid';
}
