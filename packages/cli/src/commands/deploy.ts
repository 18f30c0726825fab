import { type Command, Option } from 'commander';
import { type DefinitionSource, type Diagnostic, DocumentError, formatDiagnostic } from '#dsl';
import { isDeployment } from '../client/answers.ts';
import { deployRequest } from '../client/bundle.ts';
import { Client, declareClient, Rejection } from '../client/client.ts';
import type { Exit } from '../failure.ts';
import { requireDefinitions } from '../files/search.ts';
import { printJson, printTable, tell } from '../terminal.ts';
import { workflowName } from '../wording.ts';

export function declare(command: Command): void {
  const profile = new Option('--profile <profile>', 'how 0.x is read').choices(['spec', 'sonataflow']);
  declareClient(command.argument('<path...>', 'files and folders').addOption(profile.env('MILLRACE_PROFILE')));
}

/** A definition that is refused does not stop the others. */
export async function execute(command: Command): Promise<Exit> {
  const client = new Client(command);
  const { profile } = command.opts<Pick<DefinitionSource, 'profile'>>();
  const items = [];
  let exit: Exit = 'done';
  for (const file of requireDefinitions(command.args)) {
    try {
      const deployed = await client.post(['workflows'], isDeployment, await deployRequest(file, profile || undefined));
      tellDiagnostics(file, deployed.warnings);
      items.push({ file, ...deployed });
    } catch (error) {
      if (!(error instanceof Rejection || error instanceof DocumentError)) throw error;
      if (error.diagnostics.length > 0) tellDiagnostics(file, error.diagnostics);
      else tell(`${file}: ${error.message}`);
      if (exit !== 'invalid') exit = error instanceof Rejection ? error.exit : 'invalid';
    }
  }
  if (client.json) await printJson({ items });
  else if (items.length > 0)
    await printTable([['WORKFLOW', 'FILE'], ...items.map((item) => [workflowName(item), item.file])]);
  return exit;
}

function tellDiagnostics(file: string, diagnostics: readonly Diagnostic[]): void {
  for (const diagnostic of diagnostics) tell(formatDiagnostic({ ...diagnostic, file }));
}
