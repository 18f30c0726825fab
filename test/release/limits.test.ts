import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { allInstances } from '../support/api.ts';
import { serve } from '../support/cli.ts';
import { event, eventually } from '../support/engine.ts';
import { newFolder, removeFolder } from '../support/folders.ts';
import { mockService, reply } from '../support/http.ts';
import { definition, request, startOf, structured } from './requests.ts';

const folder = newFolder();
let server;
let named = 0;

const ask = (...given) => request(server.url, ...given);

async function deploy(rest) {
  const name = `w${named++}`;
  const { status, body } = await ask('/v1/workflows', definition(name, rest.replaceAll('SELF', name)));
  expect(status, body.detail).toBe(201);
  return name;
}

const run = async (rest, input = {}) => (await ask(startOf(await deploy(rest), '25s'), input)).body;

const refusal = (pattern) => ({
  status: expect.toBeOneOf([400, 413]),
  body: { detail: expect.stringMatching(pattern) },
});
const fault = (pattern) => ({ status: 'faulted', error: { detail: expect.stringMatching(pattern) } });
const echo = "do: [{s: {set: '${ . }'}}]";

// The two counts are lowered, so that reaching them is quick. The heap has room for one expression's memory.
beforeAll(async () => {
  server = await serve(['--data', folder, '--limits-transitions', '20000', '--limits-subflow-breadth', '100'], {
    env: { NODE_OPTIONS: '--max-old-space-size=512' },
  });
  await ask('/v1/workflows', definition('echo', echo));
});

afterEach(async () => {
  expect((await ask(startOf('echo', '20s'), { serving: true })).body.output).toEqual({ serving: true });
});

afterAll(async () => {
  await server.stop();
  removeFolder(folder);
});

const yaml = { 'content-type': 'application/yaml' };
const binary = {
  'ce-specversion': '1.0',
  'ce-id': '1',
  'ce-source': '/test',
  'ce-type': 't',
  'content-type': 'application/json',
};
const envelope = (data, type = 't') =>
  `{"specversion":"1.0","id":"${named++}","source":"/test","type":"${type}","data":${data}}`;

/** Each sends the JSON text that it is given. */
const waysIn = [
  ['an input', (text) => ask(startOf('echo'), text)],
  ['an input in YAML', (text) => ask(startOf('echo'), `a: ${text}`, yaml)],
  ['a definition', (text) => ask('/v1/workflows', definition('never', `do: [{s: {set: {a: ${text}}}}]`))],
  ['a binary event', (text) => ask('/v1/events', text, binary)],
  ['a structured event', (text) => ask('/v1/events', envelope(text), structured)],
  ['a batch', (text) => ask('/', `[${envelope(text)}]`, { 'content-type': 'application/cloudevents-batch+json' })],
];

const oversize = JSON.stringify('x'.repeat(2 * 2 ** 20 + 1));
const overDeep = '['.repeat(100_000) + ']'.repeat(100_000);
const bigInteger = '{"id": 9007199254740993}';

describe.each(waysIn)('%s is refused', (_, send) => {
  it('when too large', async () => expect(await send(oversize)).toMatchObject(refusal(/documentBytes/)));
  it('when too deep', async () => expect(await send(overDeep)).toMatchObject(refusal(/limit of 200 levels/)));
  it('with an integer that would change', async () =>
    expect(await send(bigInteger)).toMatchObject(refusal(/9007199254740993 is beyond 2\^53/)));
});

it('refuses an alias bomb', async () => {
  const levels = Array.from({ length: 30 }, (_, n) => `l${n + 1}: &l${n + 1} [${Array(9).fill(`*l${n}`)}]`);
  const bomb = ['l0: &l0 lol', ...levels].join('\n');
  expect(await ask('/v1/workflows', bomb)).toMatchObject(refusal(/aliases expanded/));
  expect(await ask(startOf('echo'), bomb, yaml)).toMatchObject(refusal(/aliases expanded/));
});

describe('a response faults its call', () => {
  const calling = (url) => run(`do: [{c: {call: http, with: {method: get, endpoint: '${url}'}}}]`);

  it.each([
    ['is too large', oversize, /documentBytes/],
    ['is too deep', overDeep, /limit of 200 levels/],
    ['holds an integer that would change', bigInteger, /beyond 2\^53/],
  ])('when it %s', async (_, text, cause) => {
    const { url } = await mockService(() => reply(200, text, { 'content-type': 'application/json' }));
    expect(await calling(url)).toMatchObject(fault(cause));
  });

  it('when it never ends', async () => {
    const service = createServer((_, response) => {
      const pour = () => response.write(Buffer.alloc(2 ** 16, 'x'));
      response.on('drain', pour);
      pour();
    }).listen(0, '127.0.0.1');
    onTestFinished(() => service.close().closeAllConnections());
    await once(service, 'listening');
    expect(await calling(`http://127.0.0.1:${service.address().port}`)).toMatchObject(fault(/documentBytes/));
  });
});

const backtracks = '^(a+)+$';
const bait = `${'a'.repeat(60)}!`;

it.each([
  ['a loop', 'last(repeat(1))', /expressionMs/],
  ['a growing array', '[repeat({a: [1, 2, 3]})]', /expressionMs|expressionBytes/],
  ['a doubling text', 'reduce range(64) as $n ("x"; . + .)', /expressionBytes/],
  ['a recursion', 'def f: 1 + f; f', /limit/],
  ['a regular expression', `"${bait}" | test("${backtracks}")`, /expressionMs|limit/],
  ['data that outgrows an instance', '"x" * 3000000', /documentBytes/],
])('stops %s in jq', async (_, program, cause) => {
  expect(await run(`do: [{s: {set: '\${ ${program} }'}}]`)).toMatchObject(fault(cause));
});

it("stops a runaway 'pattern' in a schema", async () => {
  const schema = `input: {schema: {document: {type: string, pattern: '${backtracks}'}}}\n${echo}`;
  expect(await run(schema, '"aaa"')).toMatchObject({ output: 'aaa' });
  expect(await run(schema, `"${bait}"`)).toMatchObject(fault(/time limit/));
});

it.each([
  ['a pattern', `subject: '${backtracks}'`],
  ['an expression', "data: '${ last(repeat(1)) }'"],
])("stops %s in an event's filter, and delivers the event to others", async (kind, filter) => {
  const type = kind.replace(' ', '-');
  const listening = async (more) =>
    (await ask(startOf(await deploy(`do: [{l: {listen: {to: {one: {with: {type: ${type}, ${more}}}}}}}]`)), {})).body
      .id;
  const [runaway, sound] = [await listening(filter), await listening('')];
  expect((await ask('/v1/events', event(type, 1, { subject: bait }), structured)).status).toBe(202);
  expect((await ask(`/v1/instances/${sound}?wait=20s`)).body.output).toEqual([1]);
  expect((await ask(`/v1/instances/${runaway}`)).body.status).toMatch(/waiting|faulted/);
});

it('stops a loop that never waits', async () => {
  expect(await run('do: [{again: {set: {a: 1}, then: again}}]')).toMatchObject(fault(/limits.transitions/));
});

describe('endless recursion of subflows', () => {
  const self = (awaits) => `{run: {await: ${awaits}, workflow: {namespace: test, name: SELF, version: 1.0.0}}}`;
  const forking = (awaits) => `{fork: {branches: [{a: ${self(awaits)}}, {b: ${self(awaits)}}]}}`;

  it.each([
    ['that is awaited', self(true), /limits.subflowDepth/],
    ['that is not awaited', self(false), /limits.subflowDepth/],
    ['that forks', forking(true), /limits.subflowBreadth/],
    ['that forks and is not awaited', forking(false), /limits.subflowBreadth/],
  ])('%s comes to an end', async (_, task, cause) => {
    const workflow = await deploy(`do: [{r: ${task}}]`);
    await ask(startOf(workflow), {});
    const instances = await eventually(async () => {
      const all = await allInstances(server.url, { workflow });
      expect(all.filter(({ endedAt }) => !endedAt)).toEqual([]);
      expect(all.find(({ status }) => status === 'faulted')).toMatchObject(fault(cause));
      return all;
    });
    expect(instances.length).toBeLessThan(600);
  });
});

describe('__proto__ and constructor', () => {
  const text = '{"__proto__":{"polluted":1},"constructor":{"prototype":{"polluted":2}}}';

  it('are data in inputs, events, templates, merges, views and histories', async () => {
    const name = await deploy(`do:
      - keep: {set: {given: '\${ . }', __proto__: '\${ .__proto__ }'}, export: {as: .}}
      - hear: {listen: {to: {one: {with: {type: proto}}}}}
      - join: {set: '\${ [$context.given, ({} * .[0]), ({} + .[0]), $context.__proto__, {}.polluted] }'}`);
    const { id } = (await ask(startOf(name), text)).body;
    await ask('/v1/events', envelope(text, 'proto'), structured);
    const expected = `[${text},${text},${text},{"polluted":1},null]`;
    expect(JSON.stringify((await ask(`/v1/instances/${id}?wait=20s`)).body.output)).toBe(expected);
    expect(JSON.stringify((await ask(`/v1/instances?workflow=${name}`)).body.items[0].output)).toBe(expected);
    expect(JSON.stringify((await ask(`/v1/instances/${id}/history`)).body)).toContain(text);
    expect(JSON.stringify((await ask(`/v1/instances/${id}/state`)).body.state.input)).toBe(text);
  });

  it("are data in a 0.8 workflow's merges", async () => {
    const states = `id: merges\nversion: '1'\nspecVersion: '0.8'\nevents: [{name: E, type: merged, source: /test}]\nstates:
      - {name: __proto__, type: inject, data: {__proto__: {injected: 1}}, transition: constructor}
      - {name: constructor, type: event, onEvents: [{eventRefs: [E]}], end: true}`;
    expect((await ask('/v1/workflows', states)).status).toBe(201);
    const { id } = (await ask('/v1/workflows/default/merges/instances', '{"__proto__":{"given":1}}')).body;
    await ask('/v1/events', envelope(text, 'merged'), structured);
    expect(JSON.stringify((await ask(`/v1/instances/${id}?wait=20s`)).body.output)).toBe(
      '{"__proto__":{"given":1,"injected":1,"polluted":1},"constructor":{"prototype":{"polluted":2}}}',
    );
  });
});
