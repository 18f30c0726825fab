import { readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { compile, pin } from '#dsl';
import { describeShared, sharedPath } from '../../../test/support/shared.ts';
import { compileYaml } from './definitions.ts';

function warningsOf({ program, diagnostics }) {
  expect(program, JSON.stringify(diagnostics)).toBeDefined();
  return diagnostics.map(({ pointer, message }) => `${pointer}: ${message}`);
}

const ofTasks = (tasks, rest = '') =>
  warningsOf(
    compileYaml(`do: ${JSON.stringify(Object.entries(tasks).map(([name, task]) => ({ [name]: task })))}\n${rest}`),
  );

const ofStates = (states, rest = {}) =>
  warningsOf(
    compile({ text: JSON.stringify({ id: 'a', name: 'a', version: '1', specVersion: '0.8', states, ...rest }) }),
  );

const set = (then?) => ({ set: { a: 1 }, then });
const raise = { raise: { error: { type: 'https://example.com/a', status: 400 } } };
const inject = (name, rest = { end: true }) => ({ name, type: 'inject', data: {}, ...rest });

describe('a task that no run can reach', () => {
  it.each([
    ['a jump', { a: set('c'), b: set(), c: set() }],
    ['a raise', { a: raise, b: set() }],
    ['an end inside a list', { a: { do: [{ inner: set('end') }] }, b: set() }],
    [
      'a switch with a default',
      { a: { switch: [{ x: { when: '.x', then: 'c' } }, { y: { then: 'exit' } }] }, b: set(), c: set() },
    ],
  ])('gets a warning after %s', (_, tasks) => {
    expect(ofTasks(tasks)).toEqual(["/do/1/b: The task 'b' can never be reached"]);
  });

  it.each([
    ['a condition', { a: { ...raise, if: '.a' }, b: set() }],
    ['a switch with no default', { a: { switch: [{ x: { when: '.x', then: 'end' } }] }, b: set() }],
    ['a catch', { a: { try: [{ inner: raise }], catch: {} }, b: set() }],
    ['a loop that may be empty', { a: { for: { in: '.a' }, do: [{ inner: set('end') }] }, b: set() }],
    ['a jump back', { a: set('c'), b: set('end'), c: set('b') }],
  ])('is not seen where %s leads there', (_, tasks) => {
    expect(ofTasks(tasks)).toEqual([]);
    expect(ofTasks(tasks, 'use: {extensions: [{log: {extend: all, after: [{note: {set: {a: 1}}}]}}]}')).toEqual([]);
  });

  it('may be a state, but not one that runs when time is up', () => {
    const states = [inject('a'), inject('b')];
    expect(ofStates(states)).toEqual(["/states/1: The state 'b' can never be reached"]);
    expect(ofStates(states, { timeouts: { workflowExecTimeout: { duration: 'PT1S', runBefore: 'b' } } })).toEqual([]);
  });
});

describe('a wait that nothing can end', () => {
  const listen = { listen: { to: { any: [], until: 'false' } } };

  it('gets a warning, unless it has a time limit or work to do', () => {
    expect(ofTasks({ a: listen })).toEqual(["/do/0/a: Nothing can end the wait of 'a'"]);
    expect(ofTasks({ a: listen }, 'timeout: {after: PT1S}')).toEqual([]);
    expect(ofTasks({ a: { ...listen, foreach: { do: [{ b: set() }] } } })).toEqual([]);
  });

  it('may be that of keepActive', () => {
    expect(ofStates([inject('a')], { keepActive: true })).toEqual([expect.stringMatching(/nothing can end that wait/)]);
    expect(ofStates([inject('a', { end: { terminate: true } })], { keepActive: true })).toEqual([]);
  });
});

it('a correlated event gets a warning if no state consumes it', () => {
  const event = (name) => ({ name, type: 't', source: 's', correlation: [{ contextAttributeName: 'k' }] });
  const state = { name: 'a', type: 'event', onEvents: [{ eventRefs: ['used'] }], end: true };
  expect(ofStates([state], { events: [event('used'), event('idle')] })).toEqual([
    "/events/1/correlation: The event 'idle' is correlated, but no state consumes it",
  ]);
});

it.each([
  ['${ .a | lenght }', /taken as text, since it is invalid jq: lenght\/0 is not defined/],
  ['${ $CONSTS.a }', /\$CONSTS is defined only if/],
])(
  "an undefined name in %s gets a warning under SonataFlow's profile, which would pass it on as text",
  (message, warning) => {
    const actions = [{ functionRef: { refName: 'log', arguments: { message } } }];
    const functions = [{ name: 'log', type: 'custom', operation: 'sysout' }];
    expect(ofStates([{ name: 'a', type: 'operation', actions, end: true }], { functions })).toEqual([
      expect.stringMatching(warning),
    ]);
  },
);

describeShared('the published definitions', () => {
  /** A document that is not beside its definition is one that these checks do not look into. */
  const loaderOf = (path) => (uri) =>
    readFile(join(dirname(path), uri.replace(/^\w+:\/*/, '')), 'utf8').catch(() => '{}');
  const findings = /never be reached|othing can end|no state consumes|since it is invalid|defined only if/;

  it('are flagged only where they deserve it', async () => {
    const flagged = [];
    let checked = 0;
    for (const folder of ['dsl-1.0/examples', 'dsl-0.x/examples-0.9', 'sonataflow']) {
      for (const file of readdirSync(sharedPath('conformance', folder), { recursive: true }).sort()) {
        if (!/\.(?:json|ya?ml)$/.test(file)) continue;
        const path = sharedPath('conformance', folder, file);
        const { program, diagnostics } = await pin({ text: await readFile(path, 'utf8'), file }, loaderOf(path));
        if (program) checked++;
        for (const { message } of diagnostics) if (findings.test(message)) flagged.push(`${file}: ${message}`);
      }
    }
    expect(checked).toBeGreaterThan(170);
    expect(flagged).toEqual([
      expect.stringMatching(/^integration.foreach_child.sw.json: \$number is defined only if a foreach/),
      expect.stringMatching(/^integration.keepActive.sw.json: With 'keepActive'/),
    ]);
  }, 60_000);
});
