import type { Command } from 'commander';
import { isInstance } from '../client/answers.ts';
import { Client, declareClient, Rejection } from '../client/client.ts';
import type { Exit } from '../failure.ts';
import { printJson, printTable, tell } from '../terminal.ts';

type Outcome = { id: string; status: string } | { id: string; error: { status: number; detail: string } };

export function declare(command: Command): void {
  declareClient(command.argument('<id...>', 'the instances'));
}

/** `cancel`, `suspend`, `resume` and `retry`: the command's name is the action. A refusal does not stop the rest. */
export async function execute(command: Command): Promise<Exit> {
  const client = new Client(command);
  const items: Outcome[] = [];
  for (const id of new Set(command.args)) {
    try {
      const { status } = await client.post(['instances', id, command.name()], isInstance);
      items.push({ id, status });
      if (!client.json) await printTable([[id, status]]);
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      items.push({ id, error: { status: error.status, detail: error.message } });
      tell(`${id}: ${error.message}`);
    }
  }
  if (client.json) await printJson({ items });
  return items.some((item) => 'error' in item) ? 'failed' : 'done';
}
