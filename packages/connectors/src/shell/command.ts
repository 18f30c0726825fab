import type { ProcessArguments } from '#dsl';

/** A command with no shell syntax that could read its arguments, or that would leave them to another command. */
const simpleCommand = /^[^$`;&|<>(){}#\\\n]+$/;

/** What follows `sh`. The arguments are `$1` and on, and a simple command is also called with them. */
export function shellArguments(command: string, { arguments: values = [] }: ProcessArguments): string[] {
  const script = values.length > 0 && simpleCommand.test(command.trim()) ? `${command.trim()} "$@"` : command;
  return ['-c', script, 'sh', ...values];
}

/** A shell has no variables but those of its environment, so named arguments go there. */
export function shellEnvironment({ variables = {}, environment }: ProcessArguments): Record<string, string> {
  const texts = Object.entries(variables).map(([name, value]) => [
    name,
    typeof value === 'string' ? value : value === null ? '' : JSON.stringify(value),
  ]);
  return { ...environment, ...Object.fromEntries(texts) };
}
