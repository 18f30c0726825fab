import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';

/** The built command line: `npm run build` comes first. */
export const bin = join(import.meta.dirname, '../../packages/cli/bin/millrace.js');

interface Options {
  input?: string | Buffer;
  env?: Record<string, string>;
  cwd?: string;
  /** Another installation's `bin`. */
  program?: string;
}

const running = new Set<ReturnType<typeof spawn>>();
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL');
});

/** Starts the command line, without the settings of the environment that the tests run in. */
export function launch(args: string[], { input, env, cwd, program = bin }: Options = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(?:MILLRACE_|OTEL_|K_SINK|K_CE_)/.test(name));
  const child = spawn(process.execPath, [program, ...args], { cwd, env: { ...Object.fromEntries(inherited), ...env } });
  running.add(child);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  child.stdin.on('error', () => undefined).end(input);
  const ended = once(child, 'close').then(([code]) => {
    running.delete(child);
    return { code: code as number | null, ...output };
  });

  return {
    pid: child.pid as number,
    /** `code` is null if a signal ended it. */
    ended,
    stderr: () => output.stderr,
    /** Resolves once the process has ended, or at once for SIGSTOP and SIGCONT. */
    async kill(signal: NodeJS.Signals) {
      child.kill(signal);
      return signal === 'SIGSTOP' || signal === 'SIGCONT' ? undefined : ended;
    },
    /** Sends SIGTERM, and resolves once the process has ended. */
    stop() {
      child.kill('SIGCONT');
      child.kill('SIGTERM');
      return ended;
    },
    /** Resolves to the match once stderr has one, and rejects if the process ends first. */
    said: (pattern: RegExp) =>
      new Promise<RegExpExecArray>((resolve, reject) => {
        const look = () => {
          const match = pattern.exec(output.stderr);
          if (!match) return;
          child.stderr.off('data', look);
          resolve(match);
        };
        child.stderr.on('data', look);
        look();
        ended.then(({ code, stderr }) => reject(new Error(`millrace ${args[0]} ended with ${code}:\n${stderr}`)));
      }),
  };
}

export function millrace(args: string[], options: Options = {}) {
  return launch(args, options).ended;
}

/** A server on a free port, once it is ready; with `ready: false`, once a worker listens. The caller stops it. */
export async function serve(args: string[], { ready = true, ...options }: Options & { ready?: boolean } = {}) {
  const server = launch(['serve', '--port', '0', ...args], options);
  const [, url] = await server.said(ready ? /Millrace is ready at ([^"]+)"/ : /"url":"([^"]+)"/);
  return { ...server, url };
}
