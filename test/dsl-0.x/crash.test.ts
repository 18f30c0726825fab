import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { call, postEvents } from '../support/api.ts';
import { serve } from '../support/cli.ts';
import { event, eventually } from '../support/engine.ts';
import { newFolder, removeFolder } from '../support/folders.ts';
import { startService } from '../support/http.ts';
import { flow } from './definitions.ts';

const ask = (name, more) => ({ functionRef: { refName: 'ask', arguments: { name }, ...more } });

/** By name: states that are active when the server dies, and what they must give. */
const cases = {
  operation: [[{ type: 'operation', actions: [ask('first'), ask('hang')], end: true }], { first: true, hang: true }],
  event: [
    [
      { type: 'operation', transition: 's1' },
      { type: 'event', onEvents: [{ eventRefs: ['go'], actions: [ask('after')] }], end: true },
    ],
    { went: true, after: true },
  ],
  switch: [[{ type: 'switch', eventConditions: [{ eventRef: 'go', end: true }] }], { went: true }],
  sleep: [
    [{ type: 'sleep', duration: '${ "PT\\(.seconds)S" }', stateDataFilter: { output: '{slept: true}' }, end: true }],
    { slept: true },
  ],
  parallel: [
    [{ type: 'parallel', branches: [{ actions: [ask('left')] }, { actions: [ask('hang')] }], end: true }],
    { left: true, hang: true },
  ],
  foreach: [
    [
      {
        type: 'foreach',
        inputCollection: '["one", "hang"]',
        outputCollection: '.all',
        actions: [ask('${ $item }')],
        end: true,
      },
    ],
    { all: [{ one: true }, { hang: true }] },
  ],
  callback: [[{ type: 'callback', action: ask('request'), eventRef: 'go', end: true }], { request: true, went: true }],
  // An inject state never waits, so the server dies in a chain of runs that each pass through one.
  inject: [
    [
      { type: 'inject', data: { injected: true }, transition: 's1' },
      {
        type: 'switch',
        dataConditions: [{ condition: 'now < .until', end: { continueAs: 'inject' } }],
        defaultCondition: { end: true },
      },
    ],
    { injected: true },
  ],
  compensation: [
    [
      { type: 'operation', compensatedBy: 's1', end: { compensate: true } },
      { type: 'operation', usedForCompensation: true, actions: [ask('hang')] },
    ],
    { hang: true },
  ],
  async: [[{ type: 'operation', actions: [ask('hang', { invoke: 'async' })], end: true }], {}],
};

describe('after kill -9', () => {
  const ids = {};
  let folder;
  let service;
  let server;
  let restarted = false;
  const hung = () => service.requests.filter(({ body }) => body.name === 'hang');
  const view = (name, query = '') => call(server.url, `/v1/instances/${ids[name]}${query}`);

  beforeAll(async () => {
    folder = newFolder();
    service = await startService(({ body: { name } }) =>
      name === 'hang' && !restarted ? new Promise(() => {}) : { [name]: true },
    );
    const files = Object.entries(cases).map(([id, [states]]) => {
      const functions = [{ name: 'ask', type: 'http', operation: { method: 'POST', uri: service.url } }];
      const named = states.map((state, index) => ({ name: `s${index}`, ...state }));
      const file = join(folder, `${id}.json`);
      writeFileSync(file, flow({ id, functions, events: [{ name: 'go', type: 'go' }], states: named }).text);
      return file;
    });
    const args = [...files, '--data', join(folder, 'data')];
    server = await serve(args);
    for (const name of Object.keys(cases)) {
      const body = JSON.stringify({ seconds: 4, until: Date.now() / 1000 + 4 });
      const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body };
      ids[name] = (await call(server.url, `/v1/workflows/default/${name}/instances`, init)).id;
    }
    await eventually(async () => {
      expect(hung()).toHaveLength(5);
      expect((await view('callback')).status).toBe('waiting');
      for (const name of ['parallel', 'foreach']) expect((await view(name)).waitingOn).toHaveLength(1);
    });
    for (const name of ['sleep', 'inject']) expect((await view(name)).endedAt).toBeUndefined();
    await server.kill('SIGKILL');
    restarted = true;
    server = await serve(args);
    await postEvents(server.url, [event('go', { went: true })]);
  });

  afterAll(async () => {
    await server?.stop();
    await service?.close();
    removeFolder(folder);
  });

  it.each(Object.keys(cases))('an instance in the middle of %s finishes', async (name) => {
    expect(await view(name, '?wait=20s')).toMatchObject({ status: 'completed', output: cases[name][1] });
  });

  it('only the unanswered calls are made again, each with its old key', async () => {
    await eventually(() => expect(hung()).toHaveLength(10));
    expect(new Set(hung().map(({ headers }) => headers['idempotency-key'])).size).toBe(5);
    const others = service.requests.map(({ body }) => body.name).filter((name) => name !== 'hang');
    expect(others.sort()).toEqual(['after', 'first', 'left', 'one', 'request']);
  });
});
