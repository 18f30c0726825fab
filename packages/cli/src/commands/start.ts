import type { Command } from 'commander';
import type { Deployed } from '#runtime';
import { isStarted, pageOf } from '../client/answers.ts';
import { Client, clientLimits, declareClient, headerValue } from '../client/client.ts';
import { awaitInstance, waitOf } from '../client/waiting.ts';
import { type Exit, Failure } from '../failure.ts';
import { readData } from '../files/data.ts';
import { print, printJson, tell } from '../terminal.ts';
import { describeProblem } from '../wording.ts';
import { namespaceOf, parseWorkflowName } from '../workflow-lookup.ts';

interface Options {
  input?: string;
  wait?: string | true;
  businessKey?: string;
  idempotencyKey?: string;
}

export function declare(command: Command): void {
  command
    .argument('<workflow>', 'NAMESPACE/NAME[@VERSION], or NAME if it is unique')
    .option('--input <data>', 'its input: JSON or YAML, @file, or - for stdin')
    .option('--wait [duration]', 'wait for it to end, and print its output')
    .option('--business-key <key>', 'a name of your own to find it by')
    .option('--idempotency-key <key>', 'a second start with this key gives the first instance');
  declareClient(command);
}

export async function execute(command: Command): Promise<Exit> {
  const client = new Client(command);
  const { input, wait, businessKey, idempotencyKey } = command.opts<Options>();
  const waitMs = await waitOf(wait);
  const body = JSON.stringify(input === undefined ? {} : await readData(input, '--input', clientLimits));
  const headers: Record<string, string> = { 'content-type': 'application/json' };
  if (idempotencyKey !== undefined) headers['idempotency-key'] = headerValue(idempotencyKey, '--idempotency-key');
  const { namespace, name, version } = parseWorkflowName(command.args[0] ?? '');
  const path = ['workflows', namespace ?? (await findNamespace(client, name)), name, 'instances'];

  const started = await client.post(path, isStarted, { query: { version, businessKey }, headers, body });
  if (wait !== undefined) return printEnding(client, started.id, waitMs);
  await (client.json ? printJson(started) : print(started.id));
  return 'done';
}

async function findNamespace(client: Client, name: string): Promise<string> {
  const found = namespaceOf(name, (await client.get(['workflows'], pageOf<Deployed>())).items);
  if ('namespace' in found) return found.namespace;
  throw new Failure(found.reason === 'invalid' ? 'invalid' : 'failed', found.objection);
}

async function printEnding(client: Client, id: string, waitMs: number): Promise<Exit> {
  tell(`Started ${id}`);
  const view = await awaitInstance(client, id, waitMs);
  if (client.json) await printJson(view);
  else if (view.status === 'completed') await printJson(view.output ?? null);
  if (view.status === 'completed') return 'done';
  if (view.endedAt === undefined) throw new Failure('waiting', `It is still ${view.status}.`);
  const { error } = view;
  throw new Failure(
    'failed',
    error ? `It faulted: ${describeProblem(error)}\n${JSON.stringify(error)}` : 'It was cancelled.',
  );
}
