import type { ChildProcess } from 'node:child_process';
import { Readable, Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { type ProcessArguments, parseJson } from '#dsl';
import type { Json } from '#expressions';
import type { CallRequest } from '#kernel';
import type { Cancellation } from '#runtime';
import { failure } from '../failure.ts';
import { excerpt } from '../masking.ts';
import type { ProtocolOptions } from '../options.ts';
import { type Launch, launch, launchInBackground } from './launcher.ts';
import { Turns } from './turns.ts';

export interface Job extends Launch {
  /** Names it in a message. */
  readonly title: string;
  /** For the process to read from pipe 3. It may then write its result, as JSON, to pipe 4. */
  readonly payload?: string;
  /** Runs once the process has ended or was killed. */
  afterwards?(wasKilled: boolean): Promise<void>;
}

interface Result {
  readonly code: number;
  readonly stdout: string;
  readonly stderr: string;
  readonly returned: string;
}

/** What lets a process make its own effects idempotent, and join the trace. */
export function identityVariables({ identity, trace }: CallRequest): Record<string, string> {
  return { MILLRACE_IDEMPOTENCY_KEY: identity, ...(trace && { TRACEPARENT: trace.traceparent }) };
}

/** Runs the processes of `run` tasks, within the limits of time and output. */
export class ProcessRunner {
  readonly #options: ProtocolOptions;
  readonly #running = new Map<(reason: Error) => void, Promise<unknown>>();
  readonly #turns: Turns;
  #closed = false;

  constructor(options: ProtocolOptions) {
    this.#options = options;
    this.#turns = new Turns(options.connectionsPerHost);
  }

  async run(job: Job, call: ProcessArguments, request: CallRequest, cancellation: Cancellation): Promise<Json> {
    const what = { ...job, channels: job.payload !== undefined };
    if (call.background) {
      const child = await launchInBackground(what, this.#options);
      child.once('exit', () => job.afterwards?.(false));
      await this.#handOver(child, job, call);
      return call.background.output;
    }
    const { code, stdout, stderr, returned } = await this.#turns.take(() => this.#await(what, call, cancellation));
    if (call.return === 'code') return code;
    if (call.return === 'all') return { code, stdout, stderr };
    if (code !== 0) {
      const said = excerpt(stderr, 2000, request);
      throw failure('runtime', `${job.title} exited with code ${code}${said && `: ${said}`}`);
    }
    if (call.return === 'none') return null;
    if (call.return === 'stderr') return stderr;
    return returned ? parseJson(returned, this.#options.limits) : stdout;
  }

  /** Kills the processes that are awaited. Their calls are made again when the engine next starts. */
  async close(): Promise<void> {
    this.#closed = true;
    for (const stop of this.#running.keys()) stop(new Error('The engine is closing'));
    await Promise.all(this.#running.values());
  }

  async #await(job: Job, call: ProcessArguments, cancellation: Cancellation): Promise<Result> {
    const { callTimeoutMs, limits } = this.#options;
    cancellation.signal.throwIfAborted();
    if (this.#closed) throw new Error('The engine is closing');
    const { child, exited, kill } = await launch(job, this.#options);
    let stopped: Error | undefined;
    const stop = (reason: Error): void => {
      stopped ??= reason;
      kill();
    };
    const late = (): void => stop(failure('timeout', `${job.title} did not end within ${callTimeoutMs} ms`));
    const timer = call.timed ? undefined : setTimeout(late, callTimeoutMs);
    const ended = exited.then(() => clearTimeout(timer)).then(() => job.afterwards?.(stopped !== undefined));
    this.#running.set(stop, ended);
    cancellation.onCancel(() => stop(new Error('The call was cancelled')));
    if (this.#closed) stop(new Error('The engine is closing'));

    const tooMuch = `${job.title} wrote more than the documentBytes limit of ${limits.documentBytes} bytes`;
    let size = 0;
    const collect = (pipe: unknown): (() => string) => {
      const chunks: Buffer[] = [];
      if (pipe instanceof Readable) {
        pipe.on('data', (chunk: Buffer) => {
          size += chunk.length;
          if (size <= limits.documentBytes) chunks.push(chunk);
          else stop(failure('runtime', tooMuch));
        });
      }
      return () => Buffer.concat(chunks).toString();
    };
    const [stdout, stderr, returned] = [collect(child.stdout), collect(child.stderr), collect(child.stdio[4])];
    feed(child, job, call);
    await ended;
    this.#running.delete(stop);
    if (stopped) throw stopped;
    return { code: await exited, stdout: stdout(), stderr: stderr(), returned: returned() };
  }

  /** Waits until a background process has its input, since the engine may exit next. */
  async #handOver(child: ChildProcess, job: Job, call: ProcessArguments): Promise<void> {
    const signal = AbortSignal.timeout(this.#options.callTimeoutMs);
    const pipes = feed(child, job, call);
    await Promise.allSettled(pipes.map((pipe) => finished(pipe, { readable: false, signal })));
    for (const pipe of pipes) pipe.destroy();
  }
}

function feed(child: ChildProcess, { payload }: Job, { stdin }: ProcessArguments): Writable[] {
  const inputs = [
    { pipe: child.stdin, text: stdin },
    { pipe: child.stdio[3], text: payload },
  ];
  return inputs.flatMap(({ pipe, text }) => (pipe instanceof Writable ? pipe.end(text) : []));
}
