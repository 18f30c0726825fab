import { type ChildProcess, type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { messageOf } from '#runtime';
import { failure } from '../failure.ts';
import type { ProtocolOptions } from '../options.ts';

export interface Launch {
  /** A program, found on the PATH. No shell reads it or the arguments. */
  readonly command: string;
  readonly arguments?: readonly string[];
  /** All that the process gets, besides the worker's PATH. */
  readonly environment?: Readonly<Record<string, string>>;
  /** Opens two more pipes, 3 for the process to read and 4 for it to write. */
  readonly channels?: boolean;
}

export interface Launched {
  readonly child: ChildProcessWithoutNullStreams;
  /** Resolves once it has ended and its output is read. A signal gives 128 plus its number, as in a shell. */
  readonly exited: Promise<number>;
  /** Kills it, and whatever it started. */
  kill(): void;
}

export function checkRunAllowed({ allowRun }: Pick<ProtocolOptions, 'allowRun'>): void {
  if (!allowRun) throw failure('authorization', 'Workflows may start processes only if the engine has --allow-run');
}

/** Starts a process in a group of its own. Whatever is left of the group is killed when the process ends. */
export async function launch(what: Launch, options: Pick<ProtocolOptions, 'allowRun'>): Promise<Launched> {
  const stdio = Array<'pipe'>(what.channels ? 5 : 3).fill('pipe');
  return supervise(
    await started(what, options, (settings) => spawn(what.command, what.arguments, { ...settings, stdio })),
  );
}

/** Starts a process whose output is dropped, and which may outlive the engine. */
export async function launchInBackground(
  what: Launch,
  options: Pick<ProtocolOptions, 'allowRun'>,
): Promise<ChildProcess> {
  const stdio = ['pipe', 'ignore', 'ignore', ...(what.channels ? (['pipe'] as const) : [])] as const;
  const child = await started(what, options, (settings) =>
    spawn(what.command, what.arguments ?? [], { ...settings, stdio: [...stdio] }),
  );
  child.unref();
  return child;
}

async function started<Child extends ChildProcess>(
  { command, environment }: Launch,
  options: Pick<ProtocolOptions, 'allowRun'>,
  start: (settings: { env: NodeJS.ProcessEnv; detached: true }) => Child,
): Promise<Child> {
  checkRunAllowed(options);
  try {
    const child = start({ env: { PATH: process.env.PATH, ...environment }, detached: true });
    await once(child, 'spawn');
    // A process need not read its input.
    for (const pipe of child.stdio) pipe?.on('error', () => undefined);
    return child;
  } catch (error) {
    // Node's own message quotes the start of the value, which may be a secret.
    const cause = /null bytes/.test(messageOf(error))
      ? 'an argument or a variable holds a null byte'
      : messageOf(error);
    throw failure('configuration', `'${command}' cannot be started: ${cause}`);
  }
}

function supervise(child: ChildProcessWithoutNullStreams): Launched {
  let isGone = false;
  const killGroup = (): void => {
    if (isGone || child.pid === undefined) return;
    try {
      process.kill(-child.pid, 'SIGKILL');
    } catch {
      child.kill('SIGKILL');
    }
  };
  child.once('exit', () => {
    killGroup();
    isGone = true;
  });
  const exited = new Promise<number>((resolve) => {
    child.once('close', (code, signal) => resolve(code ?? 128 + (signal ? constants.signals[signal] : 0)));
  });
  const kill = (): void => {
    killGroup();
    // A descendant that left the group could hold these open for ever.
    for (const pipe of child.stdio) pipe?.destroy();
  };
  return { child, exited, kill };
}
