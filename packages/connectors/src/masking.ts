import { ProblemError } from '#dsl';
import type { Json } from '#expressions';
import { type CallRequest, mask, maskText } from '#kernel';
import { type Connector, messageOf } from '#runtime';

/** What a call learns about its secrets while it is made. */
interface Amendments {
  readonly concealed: Set<string>;
  readonly disclosed: Set<string>;
}

const amendments = new WeakMap<object, Amendments>();

function amendmentsOf(request: object): Amendments {
  const known = amendments.get(request) ?? { concealed: new Set(), disclosed: new Set() };
  amendments.set(request, known);
  return known;
}

/** Masks a credential that the call obtained, such as a token, as if it were one of its secrets. */
export function conceal(request: object, credential: string): void {
  if (credential.length >= 4) amendmentsOf(request).concealed.add(credential);
}

/** Leaves settings that are kept beside a credential unmasked: masking the scope `read` would mangle ordinary data. */
export function disclose(request: object, settings: readonly string[]): void {
  for (const setting of settings) amendmentsOf(request).disclosed.add(setting);
}

/** Shorter runs of base64 turn up by chance. */
const shortestBase64 = 6;

/** A secret's base64, and what of it shows in the base64 of a longer text, at each of the three alignments. */
function base64Forms(secret: string): string[] {
  const bytes = Buffer.from(secret);
  const inner = [0, 1, 2].map((shift) => {
    const encoded = Buffer.concat([Buffer.alloc(shift), bytes]).toString('base64');
    return encoded.slice(Math.ceil((shift * 4) / 3), Math.floor(((shift + bytes.length) * 4) / 3));
  });
  const forms = [bytes.toString('base64'), ...inner].filter(({ length }) => length >= shortestBase64);
  return forms.flatMap((form) => [form, form.replaceAll('+', '-').replaceAll('/', '_')]);
}

function percentForms(secret: string): string[] {
  const form = new URLSearchParams({ '': secret }).toString().slice(1);
  const whole = Buffer.from(secret).toString();
  const strict = whole.replace(/[^\w.~-]+/g, (run) =>
    Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
  const url = new URL('http://host');
  url.search = whole;
  url.pathname = whole;
  const inUrl = [url.search.slice(1), url.pathname.slice(1)].filter(({ length }) => length > whole.length);
  return [form, form.replaceAll('+', '%20'), strict, encodeURIComponent(whole), encodeURI(whole), ...inUrl];
}

/** The secret as it is, in JSON text, in a header, without the space around it, percent-encoded and in base64. */
function formsOf(secret: string): string[] {
  const trimmed = secret.trim().length >= 4 ? secret.trim() : secret;
  const texts = [secret, trimmed, JSON.stringify(secret).slice(1, -1), Buffer.from(secret).toString('latin1')];
  const encoded = base64Forms(secret);
  return [...texts, ...percentForms(secret), ...encoded, ...encoded.map(encodeURIComponent)];
}

/** Every text that must not come out of a call. */
export function maskedTexts(request: Pick<CallRequest, 'secrets'>): string[] {
  const amended = amendments.get(request);
  if (!amended && !request.secrets?.length) return [];
  const secrets = (request.secrets ?? []).filter((secret) => !amended?.disclosed.has(secret));
  return [...new Set([...new Set([...secrets, ...(amended?.concealed ?? [])])].flatMap(formsOf))];
}

/** Shortens a text for a message. It masks first, since a secret that was cut in two could not be found. */
export function excerpt(text: string, length: number, request: Pick<CallRequest, 'secrets'>): string {
  const line = maskText(text, maskedTexts(request))
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim();
  return line.length > length ? `${line.slice(0, length)}...` : line;
}

/** Most outputs hold no secret, and one search of their text is quicker than one in each string. */
function maskOutput(output: Json, texts: readonly string[]): Json {
  if (texts.length === 0) return output;
  const whole = JSON.stringify(output);
  const present = texts.filter((text) => whole.includes(JSON.stringify(text).slice(1, -1)));
  return present.length > 0 ? mask(output, present) : output;
}

export function maskError(error: unknown, texts: readonly string[]): unknown {
  if (texts.length === 0) return error;
  if (!(error instanceof ProblemError)) return new Error(maskText(messageOf(error), texts));
  const problem = { ...error.problem };
  for (const field of ['type', 'title', 'detail', 'instance'] as const) {
    const text = problem[field];
    const isStandard = field === 'type' && text?.startsWith('https://serverlessworkflow.io/');
    if (text !== undefined && !isStandard) problem[field] = maskText(text, texts);
  }
  return new ProblemError(problem);
}

/** Keeps each call's secrets out of its output and its error. */
export function masked(connector: Connector): Connector {
  return {
    async call(request, cancellation): Promise<Json> {
      try {
        const output = await connector.call(request, cancellation);
        return maskOutput(output, maskedTexts(request));
      } catch (error) {
        throw maskError(error, maskedTexts(request));
      }
    },
    close: () => connector.close(),
  };
}
