import { asText, getField, isObject, type Json, type JsonObject, setField } from '#expressions';
import { InvalidValue, scalarText } from '../../invalid-value.ts';
import type { Formula } from '../../program/formula.ts';
import { standardErrorType } from '../../program/problem.ts';
import type { Task } from '../../program/task.ts';
import { toHeaders } from '../../requests/headers.ts';
import type { Authentication } from '../../requests/policies.ts';
import type { Operation } from '../actions/operation.ts';
import type { Context } from '../context.ts';
import { wrapped } from '../data/carrier.ts';
import { kogitoExtensions } from '../events/kogito.ts';
import { remember } from '../memory.ts';
import { added } from '../naming.ts';
import { readFlag } from '../reading.ts';
import { callOf, type Invocation, present } from './invocation.ts';

export interface Request {
  method: string;
  uri: string;
  headers?: JsonObject;
  query?: JsonObject;
  body?: Json;
  authentication?: Authentication;
}

/** Arguments that are being shared out among the parts of a request. */
export class Arguments {
  readonly #given: Json;
  readonly #left: Map<string, Json>;

  constructor(given: Json) {
    this.#given = given;
    this.#left = new Map(Object.entries(wrapped(given)));
  }

  take(name: string): Json | undefined {
    const value = this.#left.get(name);
    this.#left.delete(name);
    return value;
  }

  takePrefixed(prefix: string): JsonObject {
    const taken: JsonObject = {};
    for (const name of this.#left.keys()) {
      if (name.startsWith(prefix)) setField(taken, name.slice(prefix.length), this.take(name) ?? null);
    }
    return taken;
  }

  /** Fills each `{name}` of a URI, so that a value can change nothing around it. */
  fill(template: string): string {
    return template.replace(/\{([^{}]+)\}/g, (_, name: string) => {
      const value = this.take(name) ?? getField(wrapped(this.#given), name) ?? null;
      if (value === null) throw new InvalidValue(`There is no argument for {${name}}`);
      const text = scalarText(`The value of {${name}}`, value);
      if (text === '.' || text === '..') throw new InvalidValue(`The value of {${name}} would lead to another path`);
      return encodeURIComponent(Buffer.from(text).toString());
    });
  }

  /** What is left, or all of it if it is no object. Undefined if nothing is. */
  rest(): Json | undefined {
    if (!isObject(this.#given)) return this.#given ?? undefined;
    return this.#left.size > 0 ? Object.fromEntries(this.#left) : undefined;
  }
}

export function takesBody(method: string): boolean {
  return /^(?:POST|PUT|PATCH)$/i.test(method);
}

export function cookieHeader(cookies: JsonObject): string | undefined {
  const pairs = Object.entries(cookies).map(([name, value]) => `${name}=${encodeURIComponent(asText(value))}`);
  return pairs.join('; ') || undefined;
}

/** An HTTP call, which keeps its response's status and headers if some expression asks for them. */
export function httpOperation(invocation: Invocation, request: Formula<Request>, context: Context): Operation {
  const { readsResponses } = context;
  const call = callOf(invocation, 'http', (input, scope) => {
    const { method, headers, ...rest } = request(input, scope);
    const identifying = Object.entries(kogitoExtensions(context, scope)).filter(([, value]) => !/\p{Cc}/u.test(value));
    return present({
      ...rest,
      method: method.toUpperCase(),
      headers: toHeaders({ ...Object.fromEntries(identifying), ...headers }),
      output: readsResponses ? 'response' : 'content',
      redirect: false,
    });
  });
  const task =
    readFlag(invocation.declared.at('metadata', 'failOnStatusCode')) === false
      ? anyStatus(invocation, call, context)
      : call;
  if (!readsResponses) return { task };
  return {
    task: { ...task, export: remember((_, response) => ({ response: describeResponse(wrapped(response)) })) },
    result: (response) => wrapped(response).content ?? null,
  };
}

function anyStatus({ action }: Invocation, call: Task, { readsResponses }: Context): Task {
  const answered = (error: Json): boolean => {
    const { type, detail } = wrapped(error);
    return type === standardErrorType('communication') && / answered \d{3}/.test(String(detail));
  };
  const body: Task = {
    ...added(action, 'status'),
    kind: 'set',
    value: (_, scope) => (readsResponses ? { statusCode: wrapped(scope.variable('error')).status ?? null } : null),
  };
  return {
    ...added(action, 'any-status'),
    kind: 'try',
    body: call,
    catches: [{ variable: 'error', when: answered, body }],
  };
}

/** Header names arrive in lower case, so each is also given in its usual capitals. */
function describeResponse({ statusCode = null, headers }: JsonObject): JsonObject {
  const spellings = Object.entries(wrapped(headers)).flatMap(([name, value]) => [
    [name, value],
    [name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase()), value],
  ]);
  const statusMessage = process.getBuiltinModule('node:http').STATUS_CODES[String(statusCode)] ?? null;
  return { statusCode, statusMessage, responseHeaders: Object.fromEntries(spellings) };
}
