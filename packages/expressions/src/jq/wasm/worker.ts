import type { MessagePort } from 'node:worker_threads';
import type * as JqWasm from 'jq-wasm';

export interface Request {
  readonly program: string;
  readonly input: string;
  readonly bytes: number;
}

export type Reply =
  | { readonly kind: 'ready' }
  | ({ readonly kind: 'finished'; readonly grew: boolean } & ReturnType<JqWasm.Jq['raw']>)
  | { readonly kind: 'exhausted' }
  | { readonly kind: 'crashed'; readonly message: string };

export interface Channel {
  readonly port: MessagePort;
  /** Set to 1 after each reply, for the blocked caller. */
  readonly replied: Int32Array;
}

declare const WebAssembly: { Memory: { prototype: { buffer: ArrayBuffer; grow(pages: number): number } } };

/**
 * The worker thread's whole program. It is started from its source text, so it can use nothing outside itself.
 * The globals that it replaces are the worker's own.
 */
export async function serve({ port, replied }: Channel, load: () => typeof JqWasm): Promise<void> {
  const reply = (message: Reply): void => {
    port.postMessage(message);
    Atomics.store(replied, 0, 1);
    Atomics.notify(replied, 0);
  };

  // jq-wasm takes its time zone from Date, and reports an abort on the console.
  const { prototype } = Date;
  for (const unit of ['FullYear', 'Month', 'Date', 'Day', 'Hours', 'Minutes', 'Seconds'] as const) {
    prototype[`get${unit}`] = prototype[`getUTC${unit}`];
  }
  prototype.getTimezoneOffset = () => 0;
  globalThis.Date = new Proxy(Date, {
    construct: (target, args) =>
      Reflect.construct(target, args.length > 1 ? [Reflect.apply(target.UTC, undefined, args)] : args),
  });
  console.error = () => {};

  let allowance = 0;
  let grew = false;
  const memory = WebAssembly.Memory.prototype;
  const { grow } = memory;
  memory.grow = function (pages) {
    grew = true;
    if (pages * 65536 > allowance) throw new RangeError('over the memory limit');
    allowance -= pages * 65536;
    return grow.call(this, pages);
  };

  try {
    const jq = await load().loadJq();
    port.on('message', ({ program, input, bytes }: Request) => {
      allowance = bytes;
      try {
        const result = jq.raw(input, program, ['-r']);
        reply({ kind: 'finished', ...result, grew });
      } catch (error) {
        // jq aborts without a reason when an allocation fails.
        const message = String(error);
        reply(message.includes('Aborted()') ? { kind: 'exhausted' } : { kind: 'crashed', message });
      }
    });
    reply({ kind: 'ready' });
  } catch (error) {
    reply({ kind: 'crashed', message: `${error}` });
  }
}
