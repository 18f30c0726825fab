import { Argument, type Command } from 'commander';
import type { UserTaskView } from '#runtime';
import { isUserTask, pageOf } from '../client/answers.ts';
import { Client, clientLimits, declareClient, headerValue } from '../client/client.ts';
import { wholeNumber } from '../command.ts';
import { type Exit, Failure } from '../failure.ts';
import { readData } from '../files/data.ts';
import { printJson, printTable, tell } from '../terminal.ts';

interface Options {
  as?: string;
  groups?: string;
  status?: string;
  instance?: string;
  limit?: number;
  cursor?: string;
  data?: string;
  reason?: string;
}

/** What each subcommand takes after the task's id. */
const operands = new Map<string, 'user' | 'outcome' | 'code' | undefined>([
  ['show', undefined],
  ['claim', undefined],
  ['release', undefined],
  ['assign', 'user'],
  ['delegate', 'user'],
  ['resolve', undefined],
  ['complete', 'outcome'],
  ['action', 'code'],
]);

export function declare(command: Command): void {
  command
    .addArgument(new Argument('[subcommand]', 'what to do').choices(['list', ...operands.keys()]).default('list'))
    .argument('[id]', 'the task')
    .argument('[operand]', 'the user for assign and delegate, the outcome for complete, the code for action')
    .option('--data <data>', 'what to submit: JSON or YAML, @file, or - for stdin')
    .option('--reason <text>', 'why it is delegated')
    .option('--status <status>', 'list open (the default), completed, cancelled or all')
    .option('--instance <id>', 'list only those of this instance')
    .option('--limit <n>', 'the size of the page, up to 1000 (100)', wholeNumber)
    .option('--cursor <cursor>', 'go on from an earlier page')
    .option('--as <user>', 'who you are, to a server with no authentication')
    .option('--groups <groups>', 'your groups, likewise, separated by commas');
  declareClient(command);
}

export async function execute(command: Command): Promise<Exit> {
  const options = command.opts<Options & { token?: string }>();
  if (options.as === undefined && options.token === undefined) {
    throw new Failure('invalid', 'Say who you are: with --token, or with --as to a server with no authentication');
  }
  const client = new Client(command, {
    ...(options.as !== undefined && { 'x-millrace-user': headerValue(options.as, '--as') }),
    ...(options.groups !== undefined && { 'x-millrace-groups': headerValue(options.groups, '--groups') }),
  });
  const [subcommand = 'list', id, operand] = command.args;
  if (subcommand === 'list') await list(client, options);
  else if (id === undefined) throw new Failure('invalid', `'${subcommand}' needs the id of a task`);
  else {
    const task = await request(client, subcommand, id, operand, options);
    await (client.json ? printJson(task) : printTable(subcommand === 'show' ? describe(task) : [rowOf(task)]));
  }
  return 'done';
}

async function request(
  client: Client,
  subcommand: string,
  id: string,
  operand: string | undefined,
  options: Options,
): Promise<UserTaskView> {
  const wanted = operands.get(subcommand);
  if (wanted === undefined && operand !== undefined)
    throw new Failure('invalid', `'${subcommand}' takes only the id of a task`);
  if (wanted !== undefined && wanted !== 'outcome' && operand === undefined) {
    throw new Failure('invalid', `'${subcommand}' needs a ${wanted} after the id of the task`);
  }
  if (subcommand === 'show') return client.get(['tasks', id], isUserTask);
  const data = options.data === undefined ? undefined : await readData(options.data, '--data', clientLimits);
  const fields = { data, reason: options.reason, ...(wanted && wanted !== 'code' && { [wanted]: operand }) };
  const path = wanted === 'code' ? ['actions', operand ?? ''] : [subcommand];
  const headers = { 'content-type': 'application/json' };
  return client.post(['tasks', id, ...path], isUserTask, { headers, body: JSON.stringify(fields) });
}

async function list(client: Client, { status, instance, limit, cursor }: Options): Promise<void> {
  const page = await client.get(['tasks'], pageOf<UserTaskView>(), { status, instanceId: instance, limit, cursor });
  if (client.json) return printJson(page);
  await printTable([['ID', 'TASK', 'STATUS', 'ASSIGNEE', 'DUE'], ...page.items.map(rowOf)]);
  if (page.next !== null) tell(`There are more. Add --cursor ${page.next}`);
}

function rowOf({ id, name, status, assignee, dueDate }: UserTaskView): string[] {
  return [id, name, status, assignee ?? '', dueDate ?? ''];
}

function describe(task: UserTaskView): string[][] {
  const { delegation } = task;
  const codes = (choices: readonly { code: string }[]): string => choices.map(({ code }) => code).join(', ');
  const facts = {
    Task: `${task.name} (${task.id})`,
    Description: task.description,
    Status: task.completedBy ? `completed by ${task.completedBy}` : task.status,
    Outcome: task.outcome,
    Assignee: task.assignee,
    Owner: task.owner,
    Delegation: delegation && `${delegation.state}, to ${delegation.to}`,
    Due: task.dueDate,
    Details: JSON.stringify(task.details),
    Form: JSON.stringify(task.form) ?? task.formKey,
    Data: JSON.stringify(task.data),
    Outcomes: codes(task.outcomes),
    Actions: codes(task.actions),
    'You may': task.allowed.join(', '),
  };
  return Object.entries(facts).flatMap(([name, value]) => (value ? [[name, value]] : []));
}
