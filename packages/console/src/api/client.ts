import { type Credentials, headersOf, storedCredentials } from './credentials.ts';

export type Query = Readonly<Record<string, string | number | undefined>>;

/** `status` is 0 if the server did not answer. */
export class ApiError extends Error {
  readonly status: number;

  constructor(status: number, detail: string) {
    super(detail);
    this.status = status;
  }
}

export function urlOf(path: readonly string[], query: Query = {}): string {
  const given = Object.entries(query).flatMap(([name, value]) => (value || value === 0 ? [[name, `${value}`]] : []));
  return `/${path.map(encodeURIComponent).join('/')}${given.length > 0 ? `?${new URLSearchParams(given)}` : ''}`;
}

export function endpoint(path: readonly string[], query?: Query): string {
  return `/v1${urlOf(path, query)}`;
}

export function get<Answer>(url: string, credentials: Credentials = storedCredentials()): Promise<Answer> {
  return request(url, { headers: headersOf(credentials) });
}

export function post<Answer>(url: string, body: unknown = {}): Promise<Answer> {
  return postText(url, JSON.stringify(body), 'application/json');
}

export function postText<Answer>(url: string, body: string, type: string): Promise<Answer> {
  return request(url, { method: 'POST', body, headers: { ...headersOf(storedCredentials()), 'content-type': type } });
}

async function request<Answer>(url: string, init: RequestInit): Promise<Answer> {
  const response = await fetch(new Request(url, init)).catch(() => {
    throw new ApiError(0, 'The server does not answer. Check that it runs, and that you are online.');
  });
  const body = await response.json().catch(() => undefined);
  if (response.ok) return body;
  throw new ApiError(response.status, body?.detail ?? `The server answered ${response.status}.`);
}
