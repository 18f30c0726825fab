import { connect, isIP, type Socket } from 'node:net';
import { type ConnectionOptions, connect as connectSecurely } from 'node:tls';
import type { SASLOptions } from 'kafkajs';
import { Broker, type Connection, ConnectionPool, type Decode, mutedLogger, type Request } from './kafkajs.ts';

export interface Address {
  readonly host: string;
  readonly port: number;
}

export interface Security {
  readonly tls?: ConnectionOptions;
  readonly sasl?: SASLOptions;
}

const connectTimeoutMs = 5000;
export const requestTimeoutMs = 10_000;

/** Left alone, kafkajs looks for throttled requests every millisecond, for ever, also when there are none. */
function stopIdlePolling({ requestQueue }: Connection): void {
  const schedule = requestQueue.scheduleCheckPendingRequests.bind(requestQueue);
  requestQueue.scheduleCheckPendingRequests = () => {
    if (requestQueue.pending.length > 0) schedule();
  };
}

/** One connection to one broker. It sends nothing twice and never reconnects: once broken, it is replaced. */
export class Link {
  readonly #broker: Broker;
  readonly #connection: Connection;
  readonly #connected: Promise<void>;
  readonly #waiting = new Set<(cause: Error) => void>();
  #socket: Socket | undefined;
  #failure: Error | undefined;

  constructor(address: Address, { tls, sasl }: Security) {
    const connectionPool = new ConnectionPool({
      host: address.host,
      port: address.port,
      sasl,
      clientId: 'millrace',
      logger: mutedLogger,
      connectionTimeout: connectTimeoutMs,
      requestTimeout: requestTimeoutMs,
      enforceRequestTimeout: false,
      socketFactory: ({ onConnect }: { onConnect: () => void }) => this.#dial(address, tls, onConnect),
    });
    [this.#connection] = connectionPool.pool;
    stopIdlePolling(this.#connection);
    this.#broker = new Broker({ connectionPool, logger: mutedLogger });
    this.#connected = this.#broker.connect().catch((error: Error) => this.close(error));
  }

  get broken(): boolean {
    return this.#failure !== undefined;
  }

  /** Makes one of kafkajs's requests. If no answer comes in time, the link breaks. */
  call<Result>(request: (broker: Broker) => Promise<Result>, timeoutMs = requestTimeoutMs): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#failure) return reject(this.#failure);
      const timer = setTimeout(() => this.close(new Error(`no answer within ${timeoutMs} ms`)), timeoutMs);
      const settle = (): void => {
        clearTimeout(timer);
        this.#waiting.delete(fail);
      };
      const fail = (cause: Error): void => {
        settle();
        reject(cause);
      };
      this.#waiting.add(fail);
      this.#connected
        .then(() => (this.#failure ? Promise.reject(this.#failure) : request(this.#broker)))
        .then((result) => {
          settle();
          resolve(result);
        }, fail);
    });
  }

  /** Unlike `call`, leaves the error codes in the response, where one partition's does not hide the others' results. */
  exchange<Response>(request: Request, decode: Decode<Response>, timeoutMs?: number): Promise<Response> {
    const response = { decode, parse: (decoded: Response) => decoded };
    return this.call(() => this.#connection.send({ request, response }), timeoutMs);
  }

  close(cause = new Error('the connection was closed')): void {
    if (this.#failure) return;
    this.#failure = cause;
    for (const fail of this.#waiting) fail(cause);
    // With an error, so that kafkajs clears its own timers.
    this.#socket?.destroy(cause);
  }

  #dial({ host, port }: Address, tls: ConnectionOptions | undefined, onConnect: () => void): Socket {
    if (this.#failure) throw this.#failure;
    const servername = isIP(host) ? undefined : host;
    this.#socket = tls
      ? connectSecurely({ host, port, servername, ...tls }, onConnect)
      : connect(port, host, onConnect);
    return this.#socket
      .setNoDelay(true)
      .setKeepAlive(true, 30_000)
      .on('error', (error) => this.close(error))
      .on('end', () => this.close(new Error('the broker closed the connection')));
  }
}
