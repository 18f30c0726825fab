import { accessSync, chmodSync, constants, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import type { Command } from 'commander';
import { decodeText, encodeLike, formatDiagnostic, loadRefactoring, type Rename } from '#dsl';
import { repeatable } from '../command.ts';
import { declareSettings } from '../config/flags.ts';
import { loadConfig } from '../config/load.ts';
import { causeOf, type Exit, Failure } from '../failure.ts';
import { readBytes } from '../files/text.ts';
import { limitsOf, pinOwn } from '../outside.ts';
import { print, printJson, printText, tell } from '../terminal.ts';
import { counted } from '../wording.ts';

interface Options {
  readonly rename: string[];
  readonly allSources?: boolean;
  readonly write?: boolean;
  readonly json?: boolean;
}

export function declare(command: Command): void {
  command
    .argument('<file>', 'a definition')
    .requiredOption('--rename <old=new>', 'two paths, as in .customer.name=.client.fullName; repeatable', repeatable)
    .option('--all-sources', 'the fields also move in the results of calls and the data of events')
    .option('--write', 'change the file')
    .option('--json', 'print the new text, the diff and the warnings as JSON');
  declareSettings(command, ['reading']);
}

export async function execute(command: Command): Promise<Exit> {
  const { rename, allSources, write, json } = command.opts<Options>();
  const [file = ''] = command.args;
  const renames = rename.map(toRename);
  const config = await loadConfig(command, ['reading']);
  const bytes = readBytes(file);
  const { source } = await pinOwn({ text: decodeText(bytes, file), file }, config);
  const { refactor } = await loadRefactoring();
  const result = refactor(source, { renames, allSources, limits: limitsOf(config) });
  const { text, diff, warnings } = result;
  if (write && diff) replaceFile(file, encodeLike(bytes, text));

  if (json) await printJson(result);
  // A pipe gets the exact characters, so that `patch` can apply them.
  else if (diff) await (process.stdout.isTTY ? printText(diff.replace(/\r?\n$|\r/g, '')) : print(diff.slice(0, -1)));
  const outcome = diff ? (write ? 'written' : 'not written without --write') : 'nothing to change';
  if (!json)
    tell([...warnings.map(formatDiagnostic), `${file}: ${outcome}, ${counted(warnings.length, 'warning')}`].join('\n'));
  return 'done';
}

/** Splits at the `=` that is outside any quoted key. */
function toRename(text: string): Rename {
  const [, from, to] = /^((?:[^="]|"(?:[^"\\]|\\.)*")+)=(.+)$/s.exec(text) ?? [];
  if (from !== undefined && to !== undefined) return { from, to };
  throw new Failure('invalid', `--rename takes OLD=NEW, as in .a.b=.c, but was given '${text}'`);
}

/** In one step, so that a failure leaves the old content. */
function replaceFile(file: string, content: Buffer | undefined): void {
  if (!content) throw new Failure('invalid', `${file} is in Windows-1252, which lacks the new name. Save it as UTF-8`);
  const target = realpathSync(file);
  const draft = `${target}.${process.pid}.tmp`;
  try {
    accessSync(target, constants.W_OK);
    writeFileSync(draft, content, { mode: 0o600 });
    chmodSync(draft, statSync(target).mode);
    renameSync(draft, target);
  } catch (error) {
    rmSync(draft, { force: true });
    throw new Failure('failed', `${file} cannot be written: ${causeOf(error)}`);
  }
}
