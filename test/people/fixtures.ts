import { randomUUID } from 'node:crypto';
import { expect } from 'vitest';
import { eventually } from '../support/engine.ts';

export const person = (user, ...groups) => ({ user, groups });

/** A 0.8 definition with a name of its own. Its function `note` appends its `entry` to `.log`. */
export const workflow = (states, more = {}) => {
  const id = `w${randomUUID().slice(0, 8)}`;
  const functions = [
    { name: 'note', type: 'expression', operation: '{log: (.log + [.entry])}' },
    ...(more.functions ?? []),
  ];
  return JSON.stringify({ id, name: id, version: '1.0', specVersion: '0.8', states, ...more, functions });
};

export const note = (entry) => ({
  functionRef: { refName: 'note', arguments: { log: '${ .log }', entry } },
  actionDataFilter: { results: '.log', toStateData: '.log', mode: 'replace' },
});

/** Starts it, and gives the instance with the id of the first task or conversation that it waits for. */
export async function begin(t, definition, input = {}) {
  const instance = await t.start(definition, input);
  return eventually(async () => {
    const { status, waitingOn, error } = await t.engine.instance(instance.id);
    expect({ status, error }).toEqual({ status: 'waiting' });
    return { instance, id: waitingOn.find(({ id }) => id).id };
  });
}

/** The reason for which a request is refused, or `accepted`. */
export const fate = (request) =>
  request.then(
    () => 'accepted',
    (error) => error.reason,
  );

/** Calls a server with no authentication as somebody, and gives the status and the body. */
export const client =
  (url, user, groups = '') =>
  async (path, body) => {
    const response = await fetch(`${url}/v1${path}`, {
      method: body ? 'POST' : 'GET',
      headers: { 'x-millrace-user': user, 'x-millrace-groups': groups },
      body: body && JSON.stringify(body),
    });
    return { status: response.status, body: await response.json() };
  };
