import type { Command } from 'commander';
import { formatDiagnostic } from '#dsl';
import { repeatable } from '../command.ts';
import type { Exit } from '../failure.ts';
import { compileFile } from '../files/definitions.ts';
import { requireDefinitions } from '../files/search.ts';
import { counted, printJson, printText } from '../terminal.ts';

export function declare(command: Command): void {
  command
    .argument('<path...>', 'files and folders')
    .option('--function <name>', 'a function that the embedding program supplies; repeatable', repeatable)
    .option('--json', 'print the report as JSON');
}

export async function execute(command: Command): Promise<Exit> {
  const { json, function: functions = [] } = command.opts<{ json?: boolean; function?: string[] }>();
  const files = requireDefinitions(command.args).map((file) => {
    const { program, diagnostics } = compileFile(file, { hasFunction: (name) => functions.includes(name) });
    return { file, valid: program !== undefined, workflow: program?.workflow, diagnostics };
  });
  const valid = files.every((each) => each.valid);
  const diagnostics = files.flatMap((each) => each.diagnostics);
  const errors = diagnostics.filter(({ severity }) => severity === 'error').length;
  const warnings = diagnostics.length - errors;
  const summary = `${counted(files.length, 'definition')}: ${counted(errors, 'error')}, ${counted(warnings, 'warning')}`;

  if (json) await printJson({ valid, files });
  else await printText([...diagnostics.map(formatDiagnostic), summary].join('\n'));
  return valid ? 'done' : 'invalid';
}
