import type { Readable } from 'node:stream';
import { Agent, type Dispatcher, Pool } from 'undici';
import { ProblemError } from '#dsl';
import type { Cancellation } from '#runtime';
import type { TlsIdentity } from '../authentication/certificate.ts';
import { failure } from '../failure.ts';
import { checkName, guardedLookup, type OutboundPolicy } from '../outbound.ts';

export interface HttpRequest {
  readonly method: string;
  /** Holds no credentials. */
  readonly url: URL;
  /** Names are in lower case. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: Buffer;
  readonly tls?: TlsIdentity;
}

export interface ResponseHead {
  readonly status: number;
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
}

/** A response whose body is still arriving. */
export interface HttpStream extends ResponseHead {
  readonly body: Readable;
}

export interface HttpResponse extends ResponseHead {
  /** As it was sent, so perhaps compressed. */
  readonly body: Buffer;
  /** The body went on past the size limit, and the rest was not read. */
  readonly truncated: boolean;
}

export interface ClientOptions {
  readonly timeoutMs: number;
  readonly responseBytes: number;
  readonly connectionsPerHost: number;
  /** Without one, the client connects anywhere. */
  readonly policy?: OutboundPolicy;
}

/** Names a request in a message. The query is left out, since it often holds a key. */
export function describe({ method, url }: HttpRequest): string {
  return `${method} ${url.origin}${url.pathname}`;
}

const connectTimeoutMs = 10_000;
const mostIdentities = 100;
const mostOrigins = 1000;

function portOf({ port, protocol }: URL): number {
  return Number(port || (protocol === 'https:' ? 443 : 80));
}

function routeOf({ method, url, headers, body }: HttpRequest): Dispatcher.DispatchOptions {
  return { origin: url.origin, path: url.pathname + url.search, method, headers, body };
}

function transportFailure(request: HttpRequest, error: Error): ProblemError {
  if (error instanceof ProblemError) return error;
  // A host with several addresses fails with an error for each, and no message of its own.
  const cause: Error = error instanceof AggregateError ? (error.errors.at(-1) ?? error) : error;
  const isLate = error.name === 'ConnectTimeoutError' || error.name === 'HeadersTimeoutError';
  return failure(isLate ? 'timeout' : 'communication', `${describe(request)} failed: ${cause.message.trim()}`);
}

/** Pooled connections, bounded for each origin. */
export class HttpClient {
  readonly #options: ClientOptions;
  /** A connection that showed a certificate serves only the calls that hold it. */
  readonly #agents = new Map<string | undefined, Agent>();
  readonly #allowedOrigins = new Set<string>();
  #closed = false;

  constructor(options: ClientOptions) {
    this.#options = options;
  }

  /** Resolves to a response of any status. Rejects with a standard error if there is none. */
  send(request: HttpRequest, cancellation: Pick<Cancellation, 'onCancel'>): Promise<HttpResponse> {
    return new Promise((resolve, reject) => {
      const agent = this.#agentFor(request);
      const exchange = new Exchange(request, this.#options, resolve, reject);
      cancellation.onCancel(() => exchange.abandon('was cancelled'));
      if (!exchange.settled) agent.dispatch(routeOf(request), exchange);
    });
  }

  /** Like `send`, but the time limit ends with the headers, and the size of the body is the caller's to bound. */
  async open(request: HttpRequest, signal: AbortSignal): Promise<HttpStream> {
    try {
      const options = { ...routeOf(request), signal, headersTimeout: this.#options.timeoutMs };
      const { statusCode, headers, body } = await this.#agentFor(request).request(options);
      // A reader still gets the error. This is for a body that is dropped unread.
      body.on('error', () => undefined);
      return { status: statusCode, headers, body };
    } catch (error) {
      throw error instanceof Error ? transportFailure(request, error) : error;
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all(Array.from(this.#agents.values(), (agent) => agent.destroy()));
  }

  #agentFor({ url, tls }: HttpRequest): Agent {
    if (this.#closed) throw failure('runtime', 'The connector is closed');
    this.#checkOrigin(url);
    const key = tls && JSON.stringify(tls);
    const known = this.#agents.get(key);
    if (known) return known;
    const [oldest] = this.#agents;
    if (oldest && this.#agents.size >= mostIdentities) {
      this.#agents.delete(oldest[0]);
      oldest[1].close(() => undefined);
    }
    const agent = new Agent({ factory: (origin) => this.#newPool(new URL(origin), tls) });
    this.#agents.set(key, agent);
    return agent;
  }

  /** The check of an address costs as much as the request does, so an origin that has passed is remembered. */
  #checkOrigin(url: URL): void {
    const { policy } = this.#options;
    if (!policy || this.#allowedOrigins.has(url.origin)) return;
    checkName(url.hostname, portOf(url), policy);
    if (this.#allowedOrigins.size >= mostOrigins) this.#allowedOrigins.clear();
    this.#allowedOrigins.add(url.origin);
  }

  #newPool(origin: URL, tls: TlsIdentity | undefined): Pool {
    const { connectionsPerHost, timeoutMs, policy } = this.#options;
    return new Pool(origin, {
      connections: connectionsPerHost,
      connectTimeout: Math.min(timeoutMs, connectTimeoutMs),
      connect: { ...tls, ...(policy && { lookup: guardedLookup(portOf(origin), policy) }) },
      headersTimeout: 0,
      bodyTimeout: 0,
    });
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
    this.#fail(failure(kind, `${describe(this.#request)} ${how}`));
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
    this.#fail(transportFailure(this.#request, error));
  }

  #fail(error: Error): void {
    if (!this.#settle()) return;
    this.#reject(error);
    this.#controller?.abort(error);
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
