import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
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
  checkRunAllowed(options);
  const env = { PATH: process.env.PATH, ...what.environment };
  try {
    const child = spawn(what.command, what.arguments ?? [], { env, detached: true });
    await once(child, 'spawn');
    return supervise(child);
  } catch (error) {
    throw failure('configuration', `'${what.command}' cannot be started: ${messageOf(error)}`);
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
  // A process need not read its input.
  child.stdin.on('error', () => undefined);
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
    child.stdout.destroy();
    child.stderr.destroy();
  };
  return { child, exited, kill };
}
