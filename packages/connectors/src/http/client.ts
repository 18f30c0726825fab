import { Agent, type Dispatcher } from 'undici';
import type { Cancellation } from '#runtime';
import { failure } from '../failure.ts';

export interface HttpRequest {
  readonly method: string;
  /** Holds no credentials. */
  readonly url: URL;
  /** Names are in lower case. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: Buffer;
}

export interface HttpResponse {
  readonly status: number;
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  /** As it was sent, so perhaps compressed. */
  readonly body: Buffer;
  /** The body went on past the size limit, and the rest was not read. */
  readonly truncated: boolean;
}

export interface ClientOptions {
  readonly timeoutMs: number;
  readonly responseBytes: number;
  readonly connectionsPerHost: number;
}

/** Names a request in a message. The query is left out, since it often holds a key. */
export function describe({ method, url }: HttpRequest): string {
  return `${method} ${url.origin}${url.pathname}`;
}

const connectTimeoutMs = 10_000;

/** Pooled connections, bounded for each origin. */
export class HttpClient {
  readonly #options: ClientOptions;
  readonly #agent: Agent;

  constructor(options: ClientOptions) {
    this.#options = options;
    this.#agent = new Agent({
      connections: options.connectionsPerHost,
      connectTimeout: Math.min(options.timeoutMs, connectTimeoutMs),
      headersTimeout: 0,
      bodyTimeout: 0,
    });
  }

  /** Resolves to a response of any status. Rejects with a standard error if there is none. */
  send(request: HttpRequest, cancellation: Pick<Cancellation, 'onCancel'>): Promise<HttpResponse> {
    return new Promise((resolve, reject) => {
      const exchange = new Exchange(request, this.#options, resolve, reject);
      cancellation.onCancel(() => exchange.abandon('was cancelled'));
      if (exchange.settled) return;
      const { method, url, headers, body } = request;
      this.#agent.dispatch({ origin: url.origin, path: url.pathname + url.search, method, headers, body }, exchange);
    });
  }

  close(): Promise<void> {
    return this.#agent.destroy();
  }
}

/** One request on its way. Undici's handler interface spares a stream and an abort signal for each call. */
class Exchange implements Dispatcher.DispatchHandler {
  settled = false;
  readonly #request: HttpRequest;
  readonly #options: ClientOptions;
  readonly #resolve: (response: HttpResponse) => void;
  readonly #reject: (error: Error) => void;
  #controller: Dispatcher.DispatchController | undefined;
  #timer: NodeJS.Timeout | undefined;
  #status = 0;
  #headers: HttpResponse['headers'] = {};
  #chunks: Buffer[] = [];
  #size = 0;

  constructor(
    request: HttpRequest,
    options: ClientOptions,
    resolve: (response: HttpResponse) => void,
    reject: (error: Error) => void,
  ) {
    this.#request = request;
    this.#options = options;
    this.#resolve = resolve;
    this.#reject = reject;
  }

  abandon(how: string, kind: 'communication' | 'timeout' = 'communication'): void {
    if (!this.#settle()) return;
    const error = failure(kind, `${describe(this.#request)} ${how}`);
    this.#reject(error);
    this.#controller?.abort(error);
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    if (this.settled) {
      controller.abort(new Error('Cancelled while it waited for a connection'));
      return;
    }
    const { timeoutMs } = this.#options;
    this.#controller = controller;
    this.#timer ??= setTimeout(() => this.abandon(`was not answered within ${timeoutMs} ms`, 'timeout'), timeoutMs);
  }

  onResponseStart(_: Dispatcher.DispatchController, status: number, headers: HttpResponse['headers']): void {
    this.#status = status;
    this.#headers = headers;
  }

  onResponseData(controller: Dispatcher.DispatchController, chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#size += chunk.length;
    if (this.#size <= this.#options.responseBytes) return;
    this.#respond(true);
    controller.abort(new Error('The response is too large'));
  }

  onResponseEnd(): void {
    this.#respond(false);
  }

  onResponseError(_: Dispatcher.DispatchController, error: Error): void {
    this.#controller = undefined;
    // A host with several addresses fails with an error for each, and no message of its own.
    const cause: Error = error instanceof AggregateError ? (error.errors.at(-1) ?? error) : error;
    this.abandon(`failed: ${cause.message}`, error.name === 'ConnectTimeoutError' ? 'timeout' : 'communication');
  }

  #respond(truncated: boolean): void {
    if (!this.#settle()) return;
    const body = Buffer.concat(this.#chunks, this.#size);
    this.#chunks = [];
    this.#resolve({ status: this.#status, headers: this.#headers, body, truncated });
  }

  #settle(): boolean {
    if (this.settled) return false;
    this.settled = true;
    clearTimeout(this.#timer);
    return true;
  }
}
