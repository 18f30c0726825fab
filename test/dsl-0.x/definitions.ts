import { randomUUID } from 'node:crypto';
import { parse } from 'yaml';

/** Completes a 0.8 definition, given as YAML or an object, with an id of its own unless it has one. */
export function flow(definition, source = {}) {
  const parsed = typeof definition === 'string' ? parse(definition) : definition;
  const id = `w${randomUUID().slice(0, 8)}`;
  const header = parsed.name && !parsed.id ? {} : { id, name: id };
  return { text: JSON.stringify({ ...header, version: '1.0', specVersion: '0.8', ...parsed }), ...source };
}

export const sonata = (definition) => flow(definition, { profile: 'sonataflow' });

/** A workflow that injects `data` and ends. */
export const injecting = (id, data) => flow({ id, states: [{ name: 'only', type: 'inject', data, end: true }] });

/** A function that calls the one registered under the same name. */
export const hosted = (name) => ({ name, type: 'custom', operation: name });

/** An OpenAPI document in which each operation is a POST to its own id. */
export const describeService = (url, ids) => ({
  openapi: '3.0.3',
  info: { title: 'Mock', version: '1' },
  servers: [{ url }],
  paths: Object.fromEntries(
    ids.map((id) => [
      `/${id}`,
      { post: { operationId: id, requestBody: { content: { 'application/json': { schema: { type: 'object' } } } } } },
    ]),
  ),
});
