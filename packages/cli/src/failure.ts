export const exitCodes = { done: 0, failed: 1, invalid: 2, waiting: 3, interrupted: 130 } as const;

export type Exit = keyof typeof exitCodes;

/** Ends a command. Its message is all that the user needs. */
export class Failure extends Error {
  override readonly name = 'Failure';
  readonly exit: Exit;

  constructor(exit: Exit, message: string) {
    super(message);
    this.exit = exit;
  }
}

/** Undefined for an error that nobody expected. Classes are told by name, so that their packages need not be loaded. */
export function exitOf(error: Error): Exit | undefined {
  if (error instanceof Failure) return error.exit;
  if (error.name === 'DocumentError' || error.name === 'InvalidValue') return 'invalid';
  if (error.name === 'Refusal' && 'reason' in error) {
    return error.reason === 'invalid' || error.reason === 'too-large' ? 'invalid' : 'failed';
  }
  return 'syscall' in error ? 'failed' : undefined;
}

const systemCauses: ReadonlyMap<unknown, string> = new Map([
  ['ENOENT', 'there is no such file or folder'],
  ['EACCES', 'permission is denied'],
  ['EISDIR', 'it is a folder'],
  ['ENOTDIR', 'a part of the path is not a folder'],
  ['EEXIST', 'a file has that name'],
  ['EADDRINUSE', 'the port is in use. Choose another with --port'],
  ['EADDRNOTAVAIL', 'this machine has no such address'],
  ['ECONNREFUSED', 'the connection was refused'],
  ['ENOTFOUND', 'the host name is not known'],
]);

/** Why the system refused, in words. */
export function causeOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return ('code' in error && systemCauses.get(error.code)) || error.message;
}
