import { PassThrough, type Readable } from 'node:stream';
import type { Services } from './route.ts';

/** Keeps proxies from closing a quiet stream. */
const heartbeatMs = 15_000;

/** A client is dropped when it is this many events of the largest size behind. */
const backlogInDocuments = 4;

/** `setTimeout` fires at once when given more. */
const longestTimeoutMs = 2 ** 31 - 1;

/** The engine's events from now until `endsAt`, as server-sent events. Destroying the stream stops following them. */
export async function openEventStream(
  { engine, closing }: Services,
  typePrefix: string,
  endsAt?: number,
): Promise<Readable> {
  const backlogBytes = backlogInDocuments * engine.settings.limits.documentBytes;
  const stream = new PassThrough();

  function write(message: string): void {
    if (!stream.writable) return;
    if (stream.writableLength > backlogBytes) stream.destroy();
    else stream.write(`${message}\n\n`);
  }

  write(': following');
  const unfollow = await engine.follow((event) => {
    if (event.type.startsWith(typePrefix)) write(`data: ${JSON.stringify(event)}`);
  });
  const heartbeat = setInterval(() => write(':'), heartbeatMs).unref();
  const expiry = endsAt && setTimeout(() => stream.end(), Math.min(endsAt - Date.now(), longestTimeoutMs)).unref();
  const forget = closing.onBegin(() => stream.end());
  return stream.once('close', () => {
    clearInterval(heartbeat);
    clearTimeout(expiry);
    unfollow();
    forget();
  });
}
