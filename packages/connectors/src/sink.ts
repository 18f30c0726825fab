import { setTimeout as pause } from 'node:timers/promises';
import * as z from 'zod';
import { type CloudEvent, type DocumentLimits, defaultDocumentLimits, parseJson } from '#dsl';
import type { Json, JsonObject } from '#expressions';
import { type Logger, messageOf, type Outlet, Refusal, readHttpEvents, writeHttpEvent } from '#runtime';
import type { HttpClient, HttpRequest, HttpResponse } from './http/client.ts';
import { moveCredentials, parseUrl } from './http/request.ts';

export interface SinkOptions {
  readonly url: string;
  /** `K_CE_OVERRIDES`, as its text or parsed: `{"extensions": {...}}`. */
  readonly overrides?: Json;
  /** Takes the events that the sink replies with. It is tried again unless it refuses them as invalid. */
  readonly onReply: (events: readonly CloudEvent[]) => Promise<void> | void;
  readonly logger: Logger;
  readonly limits?: DocumentLimits;
  /** The pause after a first failure, 100 ms by default. It doubles, up to 30 s. */
  readonly retryMs?: number;
}

const longestPauseMs = 30_000;
const timeoutMs = 30_000;

/** As Knative's data plane contract has it. */
function isRetryable(status: number): boolean {
  return status >= 500 || status === 404 || status === 408 || status === 409 || status === 429;
}

/**
 * Posts emitted events to a URL in binary mode, one at a time. It retries within `publish`, so that the events before
 * the one that failed are not sent again. Throws a `Refusal` if the URL or the overrides are not valid.
 */
export function createSink(options: SinkOptions): Outlet {
  const { onReply, logger, limits = defaultDocumentLimits, retryMs = 100 } = options;
  const url = sinkUrl(options.url);
  const extensions = extensionsOf(options.overrides);
  const ownHeaders: Record<string, string> = { 'user-agent': 'millrace', prefer: 'reply' };
  moveCredentials(url, ownHeaders);
  let client: Promise<HttpClient> | undefined;

  async function post(event: CloudEvent, signal: AbortSignal): Promise<HttpResponse> {
    const { headers, body } = writeHttpEvent({ ...event, ...extensions }, 'binary');
    client ??= import('./http/client.ts').then(
      ({ HttpClient }) => new HttpClient({ timeoutMs, responseBytes: limits.documentBytes, connectionsPerHost: 64 }),
    );
    const request = { method: 'POST', url, headers: { ...headers, ...ownHeaders }, body };
    const response = await sendUntil(signal, await client, request);
    if (response.status < 300) return response;
    const answer = `The sink answered ${response.status} ${response.body.toString('utf8', 0, 200)}`.trim();
    throw new Refusal(isRetryable(response.status) ? 'unavailable' : 'invalid', answer);
  }

  /** Tries until it works. Gives undefined after a refusal that is final. */
  async function persist<T>(
    what: string,
    { id, source, type }: CloudEvent,
    signal: AbortSignal,
    attempt: () => Promise<T>,
  ): Promise<T | undefined> {
    for (let pauseMs = retryMs; ; pauseMs = Math.min(pauseMs * 2, longestPauseMs)) {
      try {
        return await attempt();
      } catch (error) {
        signal.throwIfAborted();
        const fields = { sink: url.origin + url.pathname, event: { id, source, type }, cause: messageOf(error) };
        if (error instanceof Refusal && error.reason !== 'unavailable' && error.reason !== 'overloaded') {
          logger.error(fields, `${what} was refused, and is dropped`);
          return undefined;
        }
        logger.warn({ ...fields, pauseMs }, `${what} was not delivered, and will be tried again`);
        await pause(pauseMs, undefined, { signal });
      }
    }
  }

  return {
    name: 'sink',
    carries: 'emitted',
    async publish(events, signal): Promise<void> {
      for (const event of events) {
        const response = await persist('An event for the sink', event, signal, () => post(event, signal));
        if (!response || !holdsEvent(response)) continue;
        await persist("The sink's reply", event, signal, async () => onReply(readHttpEvents(response, limits)));
      }
    },
  };
}

async function sendUntil(signal: AbortSignal, client: HttpClient, request: HttpRequest): Promise<HttpResponse> {
  signal.throwIfAborted();
  let cancel = (): void => undefined;
  const onCancel = (listener: () => void): void => {
    cancel = listener;
    signal.addEventListener('abort', cancel);
  };
  try {
    return await client.send(request, { onCancel });
  } finally {
    signal.removeEventListener('abort', cancel);
  }
}

function holdsEvent({ headers }: HttpResponse): boolean {
  return 'ce-specversion' in headers || /^application\/cloudevents/i.test(String(headers['content-type']));
}

function sinkUrl(text: string): URL {
  const url = parseUrl(text);
  if (!url) throw new Refusal('invalid', 'The sink must be a URL that begins with http:// or https://');
  return url;
}

const extensionName = z
  .string()
  .regex(/^(?!(?:id|source|type|specversion|time|subject|data|dataschema|datacontenttype)$)[a-z0-9]+$/);

const overridesModel = z.object({
  extensions: z.record(extensionName, z.union([z.string(), z.int32(), z.boolean()])).optional(),
});

function extensionsOf(overrides: Json | undefined): JsonObject {
  if (!overrides) return {};
  try {
    return overridesModel.parse(typeof overrides === 'string' ? parseJson(overrides) : overrides).extensions ?? {};
  } catch (error) {
    const cause = error instanceof z.ZodError ? z.prettifyError(error) : messageOf(error);
    const form = 'JSON such as {"extensions": {"team": "sales"}}, with names of lower-case letters and digits';
    throw new Refusal('invalid', `K_CE_OVERRIDES must be ${form}\n${cause}`);
  }
}
