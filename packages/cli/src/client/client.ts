import { request as httpRequest, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { type Command, Option } from 'commander';
import type { Diagnostic, DocumentLimits } from '#dsl';
import { causeOf, Failure } from '../failure.ts';
import { isProblem, type Shape } from './answers.ts';

/** The server applies its own limits, which may be higher than the default ones. */
export const clientLimits: DocumentLimits = { documentBytes: 256 * 1024 * 1024, documentDepth: 1000 };

/** Longer than any wait that a command asks the server for. */
const silenceMs = 60_000;

export interface Request {
  readonly query?: Readonly<Record<string, string | number | undefined>>;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string;
}

/** The server answered, and the answer was no. */
export class Rejection extends Failure {
  readonly status: number;
  readonly diagnostics: readonly Diagnostic[];

  constructor(status: number, detail: string, diagnostics: readonly Diagnostic[] = []) {
    super(status === 400 || status === 413 ? 'invalid' : 'failed', detail);
    this.status = status;
    this.diagnostics = diagnostics;
  }
}

export function declareClient(command: Command): Command {
  return command
    .addOption(new Option('--url <url>', 'the server').env('MILLRACE_URL').default('http://127.0.0.1:8080'))
    .addOption(new Option('--token <token>', 'a bearer token').env('MILLRACE_TOKEN'))
    .option('--json', "print the server's answer as JSON");
}

/** Calls the routes under /v1. A path is a list of segments, which may hold any text. */
export class Client {
  /** Whether the user asked for JSON. */
  readonly json: boolean;
  private readonly base: URL;
  private readonly credentials: Record<string, string>;

  /** `identity` holds the headers that name the caller to a server with no authentication. */
  constructor(command: Command, identity: Record<string, string> = {}) {
    const { url, token, json = false } = command.opts<{ url: string; token?: string; json?: boolean }>();
    const whole = (url.includes('://') ? url : `http://${url}`).replace(/\/?$/, '/');
    if (!/^https?:/i.test(whole) || !URL.canParse(whole)) {
      throw new Failure('invalid', `--url must be like http://127.0.0.1:8080, but is '${url}'`);
    }
    this.json = json;
    this.base = new URL(whole);
    this.credentials = token ? { authorization: `Bearer ${headerValue(token.trim(), '--token')}` } : identity;
  }

  get<Answer>(path: readonly string[], shape: Shape<Answer>, query?: Request['query']): Promise<Answer> {
    return this.call('GET', path, shape, { query });
  }

  post<Answer>(path: readonly string[], shape: Shape<Answer>, request: Request = {}): Promise<Answer> {
    return this.call('POST', path, shape, request);
  }

  private async call<Answer>(
    method: string,
    path: readonly string[],
    shape: Shape<Answer>,
    request: Request,
  ): Promise<Answer> {
    const { origin } = this.base;
    const { status, body } = await this.exchange(method, this.urlOf(path, request), request).catch((error) => {
      const remedy = "Start one with 'millrace serve', or name another with --url";
      throw new Failure('failed', `No server answers at ${origin}: ${causeOf(error)}. ${remedy}`);
    });
    if (status < 300 && shape(body)) return body;
    if (status === 401) throw new Failure('failed', `${origin} needs a valid token. Give --token, or MILLRACE_TOKEN`);
    if (status >= 400 && isProblem(body)) throw new Rejection(status, body.detail, body.diagnostics);
    throw new Failure('failed', `${origin} answered ${status}, and not as Millrace would. Check --url`);
  }

  private urlOf(path: readonly string[], { query = {} }: Request): URL {
    // A URL cannot carry these as segments: they would lead to another route.
    const stray = path.find((segment) => /^\.{0,2}$/.test(segment));
    if (stray !== undefined) throw new Failure('invalid', `'${stray}' is not an id or a name`);
    const url = new URL(['v1', ...path].map(encodeURIComponent).join('/'), this.base);
    for (const [name, value] of Object.entries(query)) if (value !== undefined) url.searchParams.set(name, `${value}`);
    return url;
  }

  private async exchange(method: string, url: URL, request: Request): Promise<{ status: number; body: unknown }> {
    const open = url.protocol === 'https:' ? (await import('node:https')).request : httpRequest;
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const sent = open(url, { method, headers: { ...request.headers, ...this.credentials } }, resolve);
      sent.setTimeout(silenceMs, () => sent.destroy(new Error(`it was silent for ${silenceMs / 1000} s`)));
      sent.on('error', reject).end(request.body);
    });
    const answer = await text(response);
    const isJson = /json/.test(response.headers['content-type'] ?? '');
    return { status: response.statusCode ?? 0, body: answer === '' ? undefined : isJson ? JSON.parse(answer) : answer };
  }
}

export function headerValue(value: string, flag: string): string {
  if (/^[ -~]+$/.test(value)) return value;
  throw new Failure('invalid', `${flag} travels in a header, so it must be printable ASCII`);
}
