import type { Command } from 'commander';
import { isObject, type JsonObject, setField } from '#expressions';
import type { EventReport } from '#runtime';
import { isEmpty, isReported } from '../client/answers.ts';
import { Client, clientLimits, declareClient } from '../client/client.ts';
import { repeatable, splitPair } from '../command.ts';
import { completeEvent } from '../event.ts';
import { type Exit, Failure } from '../failure.ts';
import { readData } from '../files/data.ts';
import { printJson, printText, tell } from '../terminal.ts';

interface Options {
  type?: string;
  data?: string;
  source?: string;
  id?: string;
  to?: string;
  ext?: string[];
  wait: boolean;
}

/** Learning what became of an event takes a moment, which a longer list would have to wait for each time. */
const mostExplained = 10;

export function declare(command: Command): void {
  command
    .argument('[event]', 'a CloudEvent or a list of them: JSON or YAML, @file, or - for stdin')
    .option('--type <type>', "the event's type")
    .option('--data <data>', 'its payload')
    .option('--source <source>', 'its source (/millrace)')
    .option('--id <id>', 'its id (a new one)')
    .option('--to <instance>', 'address it to one instance')
    .option('--ext <name=value>', 'an extension attribute; repeatable', repeatable)
    .option('--no-wait', 'do not wait to learn what became of it');
  declareClient(command);
}

export async function execute(command: Command): Promise<Exit> {
  const client = new Client(command);
  const options = command.opts<Options>();
  const [data] = command.args;
  if (data === undefined && options.type === undefined)
    throw new Failure('invalid', 'Give an event as DATA, or its --type');
  const drafts = data === undefined ? [{}] : [await readData(data, 'the event', clientLimits)].flat();
  if (drafts.length > 1 && options.id !== undefined)
    throw new Failure('invalid', 'Several events cannot share one --id');
  const attributes = await attributesOf(options);
  const events = drafts.map((draft) =>
    completeEvent(isObject(draft) ? { ...draft, ...attributes } : draft, clientLimits),
  );

  for (const event of events) {
    const headers = { 'content-type': 'application/cloudevents+json' };
    const request = { headers, body: JSON.stringify(event) };
    const answer = await (options.wait && events.length <= mostExplained
      ? client.post(['events'], isReported, { ...request, query: { wait: '3s' } })
      : client.post(['events'], isEmpty, request));
    await (client.json ? printJson(event) : printText(event.id));
    for (const report of answer?.items ?? []) tell(describeReport(report));
  }
  return 'done';
}

function describeReport({ outcome, fates }: EventReport): string {
  const lines = fates.map((fate) => `${fate.outcome}: ${fate.reason}${fate.instance ? ` (${fate.instance})` : ''}`);
  return lines.join('\n') || outcome;
}

async function attributesOf({ type, source, id, to, data, ext = [] }: Options): Promise<JsonObject> {
  const attributes: JsonObject = {};
  for (const pair of ext) setField(attributes, ...splitPair(pair, '--ext'));
  for (const [name, value] of Object.entries({ type, source, id, millraceto: to })) {
    if (value !== undefined) attributes[name] = value;
  }
  if (data !== undefined) attributes.data = await readData(data, '--data', clientLimits);
  return attributes;
}
