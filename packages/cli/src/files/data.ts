import { existsSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { type DocumentLimits, decodeText, parseData } from '#dsl';
import type { Json } from '#expressions';
import { Failure } from '../failure.ts';
import { tell } from '../terminal.ts';
import { readText } from './text.ts';

/** The text of a DATA argument, and what messages call it. */
export interface DataText {
  readonly text: string;
  readonly file: string;
}

/** DATA is JSON or YAML text, `@file`, or `-` for standard input. */
export async function readDataText(data: string, flag: string): Promise<DataText> {
  if (data.startsWith('@')) return { text: readText(data.slice(1)), file: data.slice(1) };
  if (data === '-') {
    if (process.stdin.readableEnded) throw new Failure('invalid', "Only one argument can be '-', for standard input");
    return { text: decodeText(await buffer(process.stdin), '<stdin>'), file: '<stdin>' };
  }
  if (/\.(?:json|ya?ml)$/i.test(data) && existsSync(data)) {
    tell(`warning: ${flag} ${data} is taken as text. To read the file, write @${data}`);
  }
  return { text: data, file: flag };
}

export async function readData(data: string, flag: string, limits?: DocumentLimits): Promise<Json> {
  const { text, file } = await readDataText(data, flag);
  // YAML would read it as null, but it is more often what a failed export or pipe leaves.
  if (text.trim() === '') throw new Failure('invalid', `${file} is empty. For no value, write null`);
  return parseData(text, { file, limits });
}
