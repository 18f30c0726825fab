import type { Command } from 'commander';
import { ExpressionError, ExpressionSyntaxError, type Json, setField } from '#expressions';
import { repeatable, splitPair } from '../command.ts';
import { type Exit, Failure } from '../failure.ts';
import { compileExpression, scopeWith } from '../jq.ts';
import { print } from '../terminal.ts';

export function declare(command: Command): void {
  command
    .argument('<expr>', 'a jq program')
    .option('--input <data>', 'its input: JSON or YAML, @file, or - for stdin (null)')
    .option('--var <name=data>', 'the value of $name; repeatable', repeatable);
}

export async function execute(command: Command): Promise<Exit> {
  const [text = ''] = command.args;
  const options = command.opts<{ input?: string; var?: string[] }>();
  const input = options.input === undefined ? null : await read(options.input, '--input');
  const variables: Record<string, Json> = {};
  for (const pair of options.var ?? []) {
    const [name, data] = splitPair(pair, '--var');
    setField(variables, name.replace(/^\$/, ''), await read(data, `--var ${name}`));
  }
  try {
    for (const output of compileExpression(text).outputs(input, scopeWith(variables))) {
      await print(JSON.stringify(output));
    }
    return 'done';
  } catch (error) {
    if (error instanceof ExpressionSyntaxError) throw new Failure('invalid', pointAt(text, error));
    throw error instanceof ExpressionError ? new Failure('failed', `error: ${error.message}`) : error;
  }
}

/** The reader of documents is loaded only when there is one to read. */
async function read(data: string, flag: string): Promise<Json> {
  const { readData } = await import('../files/data.ts');
  return readData(data, flag);
}

function pointAt(text: string, { offset, message, suggestion }: ExpressionSyntaxError): string {
  const before = text.slice(0, offset).split('\n');
  const indent = before.at(-1)?.length ?? 0;
  const line = text.split('\n')[before.length - 1]?.replace(/\s/g, ' ');
  const heading = `<expression>:${before.length}:${indent + 1}: error: ${message}`;
  return [heading, line, `${' '.repeat(indent)}^`, suggestion ?? []].flat().join('\n  ');
}
