import type { Command } from 'commander';
import { isObject, type JsonObject, setField } from '#expressions';
import { isEmpty } from '../client/answers.ts';
import { Client, clientLimits, declareClient } from '../client/client.ts';
import { repeatable, splitPair } from '../command.ts';
import { completeEvent } from '../event.ts';
import { type Exit, Failure } from '../failure.ts';
import { readData } from '../files/data.ts';
import { printJson, printText } from '../terminal.ts';

interface Options {
  type?: string;
  data?: string;
  source?: string;
  id?: string;
  to?: string;
  ext?: string[];
}

export function declare(command: Command): void {
  command
    .argument('[event]', 'a CloudEvent or a list of them: JSON or YAML, @file, or - for stdin')
    .option('--type <type>', "the event's type")
    .option('--data <data>', 'its payload')
    .option('--source <source>', 'its source (/millrace)')
    .option('--id <id>', 'its id (a new one)')
    .option('--to <instance>', 'address it to one instance')
    .option('--ext <name=value>', 'an extension attribute; repeatable', repeatable);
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
    await client.post(['events'], isEmpty, { headers, body: JSON.stringify(event) });
    await (client.json ? printJson(event) : printText(event.id));
  }
  return 'done';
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
