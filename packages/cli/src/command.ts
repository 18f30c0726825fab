import { type Command, InvalidArgumentError } from 'commander';
import { type Exit, Failure } from './failure.ts';

/** What each file in commands/ exports. */
export interface CommandModule {
  /** Adds the command's arguments and options. */
  declare(command: Command): void;
  execute(command: Command): Promise<Exit>;
}

/** The parser of an option that may be given more than once. */
export function repeatable(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

/** Splits at the first `=`. */
export function splitPair(text: string, flag: string): [name: string, value: string] {
  const at = text.indexOf('=');
  if (at < 1) throw new Failure('invalid', `${flag} takes NAME=VALUE, but was given '${text}'`);
  return [text.slice(0, at), text.slice(at + 1)];
}
