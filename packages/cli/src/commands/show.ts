import { type Command, Option } from 'commander';
import type { InstanceView } from '#kernel';
import { isState } from '../client/answers.ts';
import { Client, declareClient } from '../client/client.ts';
import { awaitInstance, waitOf } from '../client/waiting.ts';
import { wholeNumber } from '../command.ts';
import type { Exit } from '../failure.ts';
import { printJson, printTable } from '../terminal.ts';
import { describeProblem, describeWait, workflowName } from '../wording.ts';

export function declare(command: Command): void {
  command
    .argument('<id>', 'the instance')
    .option('--wait [duration]', 'first wait for it to end')
    .addOption(
      new Option('--at <seq>', 'print its whole state as of this record').argParser(wholeNumber).conflicts('wait'),
    );
  declareClient(command);
}

export async function execute(command: Command): Promise<Exit> {
  const client = new Client(command);
  const [id = ''] = command.args;
  const { wait, at } = command.opts<{ wait?: string | true; at?: number }>();
  if (at === undefined) {
    const view = await awaitInstance(client, id, await waitOf(wait));
    await (client.json ? printJson(view) : printTable(rowsOf(view)));
  } else {
    await printJson(await client.get(['instances', id, 'state'], isState, { at }));
  }
  return 'done';
}

function rowsOf(view: InstanceView): string[][] {
  const rows: (readonly [label: string, value: string | undefined])[] = [
    ['id', view.id],
    ['workflow', workflowName(view.workflow)],
    ['status', view.status],
    ['business key', view.businessKey],
    ['parent', view.parent],
    ['started', view.startedAt],
    ['ended', view.endedAt],
    ...view.waitingOn.map((wait) => ['waits for', describeWait(wait)] as const),
    ['output', view.output === undefined ? undefined : JSON.stringify(view.output)],
    ['error', view.error && describeProblem(view.error)],
    ['raised at', view.error?.instance],
  ];
  return rows.flatMap(([label, value]) => (value === undefined ? [] : [[label, value]]));
}
