import { createRequire } from 'node:module';
import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { type Channel, type Reply, type Request, serve } from './worker.ts';

const startupMs = 30_000;

/** jq-wasm on a thread of its own, called synchronously. A thread can be killed, and its memory goes with it. */
class JqThread {
  readonly #worker: Worker;
  readonly #channel: Channel;

  constructor() {
    const { port1, port2 } = new MessageChannel();
    const replied = new Int32Array(new SharedArrayBuffer(4));
    const library = createRequire(import.meta.url).resolve('jq-wasm');
    this.#channel = { port: port1, replied };
    this.#worker = new Worker(
      `const { workerData } = require('node:worker_threads'); (${serve})(workerData, () => require(workerData.library))`,
      { eval: true, execArgv: [], env: {}, workerData: { port: port2, replied, library }, transferList: [port2] },
    );
    // The blocked caller has already seen a dead thread as a missing reply.
    this.#worker.on('error', () => {}).unref();
    const reply = this.#receive(startupMs);
    if (reply?.kind !== 'ready') {
      this.stop();
      throw new Error(`jq-wasm did not start: ${reply?.kind === 'crashed' ? reply.message : 'it gave no answer'}`);
    }
  }

  call(request: Request, timeoutMs: number): Reply | undefined {
    Atomics.store(this.#channel.replied, 0, 0);
    this.#channel.port.postMessage(request);
    return this.#receive(timeoutMs);
  }

  stop(): void {
    this.#channel.port.close();
    void this.#worker.terminate();
  }

  #receive(timeoutMs: number): Reply | undefined {
    const { port, replied } = this.#channel;
    const deadline = performance.now() + timeoutMs;
    // The previous reply's notification can arrive late, so waking up proves nothing.
    while (Atomics.load(replied, 0) === 0 && performance.now() < deadline) {
      Atomics.wait(replied, 0, 0, deadline - performance.now());
    }
    return Atomics.load(replied, 0) === 0 ? undefined : receiveMessageOnPort(port)?.message;
  }
}

let thread: JqThread | undefined;

/** Runs one request, or gives `undefined` when time is up. Starting the thread does not count towards the time. */
export function callJq(request: Request, timeoutMs: number): Reply | undefined {
  thread ??= new JqThread();
  const reply = thread.call(request, timeoutMs);
  // WebAssembly memory never shrinks, so a thread whose memory grew is replaced too.
  if (reply?.kind !== 'finished' || reply.grew) {
    thread.stop();
    thread = undefined;
  }
  return reply;
}
