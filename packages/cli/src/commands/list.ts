import { type Command, Option } from 'commander';
import type { InstanceView } from '#kernel';
import type { Deployed } from '#runtime';
import { pageOf } from '../client/answers.ts';
import { Client, declareClient } from '../client/client.ts';
import { wholeNumber } from '../command.ts';
import type { Exit } from '../failure.ts';
import { printJson, printTable, tell } from '../terminal.ts';
import { workflowName } from '../wording.ts';

interface Options {
  workflow?: string;
  status?: string;
  businessKey?: string;
  limit?: number;
  cursor?: string;
  workflows?: boolean;
}

export function declare(command: Command): void {
  const filters = ['workflow', 'status', 'businessKey', 'limit', 'cursor'];
  command
    .option('--workflow <name>', 'NAME, or NAMESPACE/NAME')
    .option('--status <status>', 'pending, running, waiting, suspended, completed, faulted or cancelled')
    .option('--business-key <key>', 'the key that they were started with')
    .option('--limit <n>', 'the size of the page, up to 1000 (100)', wholeNumber)
    .option('--cursor <cursor>', 'go on from an earlier page')
    .addOption(new Option('--workflows', 'list the deployed definitions instead').conflicts(filters));
  declareClient(command);
}

export async function execute(command: Command): Promise<Exit> {
  const client = new Client(command);
  const options = command.opts<Options>();
  await (options.workflows ? listWorkflows(client) : listInstances(client, options));
  return 'done';
}

async function listWorkflows(client: Client): Promise<void> {
  const page = await client.get(['workflows'], pageOf<Deployed>());
  if (client.json) return printJson(page);
  const rows = page.items.map((item) => [workflowName(item), item.language, item.deployedAt, item.title ?? '']);
  return printTable([['WORKFLOW', 'LANGUAGE', 'DEPLOYED', 'TITLE'], ...rows]);
}

async function listInstances(client: Client, { workflow, status, businessKey, limit, cursor }: Options): Promise<void> {
  const page = await client.get(['instances'], pageOf<InstanceView>(), {
    workflow,
    status,
    businessKey,
    limit,
    cursor,
  });
  if (client.json) return printJson(page);
  const rows = page.items.map((item) => [
    item.id,
    workflowName(item.workflow),
    item.status,
    item.startedAt,
    item.businessKey ?? '',
  ]);
  await printTable([['ID', 'WORKFLOW', 'STATUS', 'STARTED', 'BUSINESS KEY'], ...rows]);
  if (page.next !== null) tell(`There are more. Add --cursor ${page.next}`);
}
