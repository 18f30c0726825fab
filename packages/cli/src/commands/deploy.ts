import type { Command } from 'commander';
import { type Diagnostic, DocumentError, formatDiagnostic } from '#dsl';
import { isDeployment } from '../client/answers.ts';
import { Client, declareClient, Rejection } from '../client/client.ts';
import type { Exit } from '../failure.ts';
import { requireDefinitions } from '../files/search.ts';
import { readText } from '../files/text.ts';
import { printJson, printTable, tell } from '../terminal.ts';
import { workflowName } from '../wording.ts';

export function declare(command: Command): void {
  declareClient(command.argument('<path...>', 'files and folders'));
}

/** A definition that is refused does not stop the others. */
export async function execute(command: Command): Promise<Exit> {
  const client = new Client(command);
  const items = [];
  let exit: Exit = 'done';
  for (const file of requireDefinitions(command.args)) {
    try {
      const request = { headers: { 'content-type': 'application/yaml' }, body: readText(file) };
      const deployed = await client.post(['workflows'], isDeployment, request);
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
