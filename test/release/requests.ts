/** Gives the status and the parsed body of any answer. A body that is no text or bytes is sent as JSON. */
export async function request(url, path, body, headers = {}) {
  const sent = typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body);
  const response = await fetch(url + path, { method: body === undefined ? 'GET' : 'POST', body: sent, headers });
  const text = await response.text();
  return { status: response.status, body: text ? JSON.parse(text) : undefined };
}

export const structured = { 'content-type': 'application/cloudevents+json' };

/** A DSL 1.0 definition in the namespace `test`, from YAML. */
export const definition = (name, rest) =>
  `document: {dsl: 1.0.3, namespace: test, name: ${name}, version: 1.0.0}\n${rest}`;

export const startOf = (name, wait = '0') => `/v1/workflows/test/${name}/instances?wait=${wait}`;

/** Waits for an event `go` whose data is the input's `n`. */
export const awaitsGo = `do: [{l: {listen: {to: {one: {with: {type: go}, correlate: {n: {from: .data, expect: '\${ .n }'}}}}}}}]`;
