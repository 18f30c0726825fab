import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { compile } from '#dsl';
import { openTestEngine } from '../support/engine.ts';
import { mockService } from '../support/http.ts';
import { describeShared, sharedPath } from '../support/shared.ts';
import { describeService, flow, hosted, sonata } from './definitions.ts';

let t;
beforeAll(async () => {
  t = await openTestEngine('embedded', { functions: { echo: (given) => given } });
});
afterAll(() => t.close());

/** Runs one action whose function answers with its arguments. */
const act = (action, input, more, as = flow) =>
  t.output(
    as({
      functions: [hosted('echo')],
      states: [{ name: 'act', type: 'operation', actions: [action], end: true }],
      ...more,
    }),
    input,
  );

const receive = (result, actionDataFilter, input) =>
  act({ functionRef: { refName: 'echo', arguments: `\${ ${JSON.stringify(result)} }` }, actionDataFilter }, input);

const evaluate = async (given, input, more, as) =>
  (
    await act(
      { functionRef: { refName: 'echo', arguments: given }, actionDataFilter: { toStateData: '.sent' } },
      input,
      more,
      as,
    )
  ).sent;

const page = (name) => readFileSync(sharedPath('reference', `${name}.txt`), 'utf8');
const fenced = (text, language) =>
  Array.from(text.matchAll(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, 'gs')), ([, code]) => code);
/** The JSON objects that begin and end at the margin. */
const objects = (text) => Array.from(text.matchAll(/^\{\n.*?^\}$/gms), ([code]) => JSON.parse(code));

describeShared('the glass of water', () => {
  it('is filled, though a transition differs in case', async () => {
    const text = fenced(page('glass-of-water'), 'json').find((code) => code.includes('fillgrassofwater'));
    expect(await t.output({ text }, { counts: { current: 0, max: 10 } })).toEqual({ counts: { current: 10, max: 10 } });
    expect(compile({ text }).diagnostics.map(({ message }) => message)).toContain(
      "There is no state 'Check If Full', so 'Check if full' is taken",
    );
  });

  it("counts to one with an 'actionFilter'", async () => {
    expect(await t.output({ text: fenced(page('glass-of-water'), 'json').at(-1) })).toEqual({ count: 1 });
  });
});

describe('merging and data filters', () => {
  const customer = { customer: { name: 'Ada', address: { city: 'London' } } };
  const moved = { address: { street: 'Strand' } };

  it.each([
    [
      'merges recursively by default',
      { results: '${.}' },
      { name: 'Ada', address: { city: 'London', street: 'Strand' } },
    ],
    ['overwrites in replace mode', { results: '${.}', mode: 'replace' }, moved],
    [
      'merges shallowly with $stateData and +',
      { results: '${$stateData.customer + .}', mode: 'replace' },
      { name: 'Ada', ...moved },
    ],
    [
      'lets the state win with the operands swapped',
      { results: '${. + $stateData.customer}', mode: 'replace' },
      customer.customer,
    ],
    [
      'merges deeply with $stateData and *',
      { results: '${$stateData.customer * .}', mode: 'replace' },
      { name: 'Ada', address: { city: 'London', street: 'Strand' } },
    ],
  ])('%s', async (_, filter, expected) => {
    expect(await receive(moved, { ...filter, toStateData: '.customer' }, customer)).toEqual({ customer: expected });
  });

  it.each([
    ['${ .d1 }', '.d2', { d1: { foo: [] }, d2: {} }],
    ['${ . }', '.', {}],
  ])('drops old data in replace mode, from %s to %s', async (fromStateData, toStateData, expected) => {
    const filter = { fromStateData, results: '${ .results }', toStateData, mode: 'replace' };
    expect(await receive({ results: {} }, filter, { d1: { foo: [] }, d2: { bar: { baz: 1 } } })).toEqual(expected);
  });

  it.each(['.foo', '${ .foo }'])('takes %s as a place, and not as a value to look up', async (toStateData) => {
    expect(await receive({ baz: 1 }, { toStateData }, { foo: '.bar' })).toEqual({ foo: { baz: 1 } });
  });

  it('overwrites a string that looks like a path', async () => {
    expect(await receive('Hello world', { toStateData: '${.a}' }, { a: '.b', b: 'foo' })).toEqual({
      a: 'Hello world',
      b: 'foo',
    });
  });

  it.each(['shoppers', 'buyers'])('lets toStateData choose .%s', async (key) => {
    const toStateData = '${ (try .shoppers catch null) as $selected | if ($selected) then $selected else .buyers end }';
    const people = [
      { id: 111, age: 15 },
      { id: 222, age: 21 },
    ];
    expect(await receive([people[1], { id: 333 }], { toStateData }, { [key]: people })).toEqual({
      [key]: [...people, { id: 333 }],
    });
  });

  it('refuses a toStateData that gives a value in place of a place', async () => {
    const action = { functionRef: 'echo', actionDataFilter: { toStateData: '${ .a | length }' } };
    const { error } = await t.run(
      flow({ functions: [hosted('echo')], states: [{ name: 'a', type: 'operation', actions: [action], end: true }] }),
      { a: [1] },
    );
    expect(error.detail).toMatch(/Invalid path expression.*\.a \| length/);
  });

  it("filters an action's results, and puts what is no object under response", async () => {
    expect(await receive({ processed: [1] }, { results: '${ .processed }' }, { a: 1, response: [0] })).toEqual({
      a: 1,
      response: [1],
    });
    expect(await receive({ b: 2 }, { useResults: false }, { a: 1 })).toEqual({ a: 1 });
  });

  it("transforms a state's input", async () => {
    const stateDataFilter = { input: '${ .customers = (.customers|map(select(.active))) }', output: '.nothing' };
    const input = { customers: [{ active: true }, { active: false }] };
    expect(
      await t.output(flow({ states: [{ name: 'a', type: 'operation', stateDataFilter, end: true }] }), input),
    ).toEqual({ customers: [{ active: true }] });
  });

  it('treats __proto__ as any other key', async () => {
    const output = await receive(JSON.parse('{"__proto__":{"b":2}}'), {}, JSON.parse('{"__proto__":{"a":1}}'));
    expect(JSON.stringify(output)).toBe('{"__proto__":{"a":1,"b":2}}');
  });
});

describe('interpolation', () => {
  const data = { a: { sub1: 'foo' }, b: ['bar', 'baz'], c: 'aString', n: 42, code: '${ .n }' };
  const functions = [
    hosted('echo'),
    { name: 'Customer Name', type: 'expression', operation: '.c' },
    { name: 'n', type: 'expression', operation: '${ .n }' },
  ];

  it.each([
    ['${.a}', data.a],
    ['${.b}', data.b],
    ['interpolating ${.a}, ${.b} and ${.c}', 'interpolating {"sub1":"foo"}, ["bar","baz"] and aString'],
    [
      'interpolating ${.b | tostring} and ${.a | tostring} and ${.c | tostring}',
      'interpolating ["bar","baz"] and {"sub1":"foo"} and aString',
    ],
    ['fired ${ .a.sub1 } caused by ${ .b[0] }', 'fired foo caused by bar'],
    [' ${ .n }', 42],
    ['prefix:${ .n }:suffix', 'prefix:42:suffix'],
    ['${ .n | tostring }', '42'],
    ['${ "MyWorkflowNameWith-\\(.c)" }', 'MyWorkflowNameWith-aString'],
    ['<${ {k: "}\\("}")"} }>', '<{"k":"}}"}>'],
    ['${ .code } again', '${ .n } again'],
    ['.n', '.n'],
    ['${ fn:Customer Name }', 'aString'],
    ['${ fn:n + 1 }', 43],
  ])('%s gives %j', async (text, expected) => {
    expect(await evaluate({ value: text }, data, { functions })).toEqual({ value: expected });
  });

  it.each([
    ['.n', 42],
    ['{a: .n}', { a: 42 }],
    ['hello', 'hello'],
    ['1', 1],
    ['"1"', '1'],
    ['5-3', 2],
    ['n is \\(.n)', 'n is 42'],
    ['${ .c.d }', '.c.d'],
    ['a ${ .n } b', 'a ${ .n } b'],
  ])('under SonataFlow, %s gives %j', async (text, expected) => {
    expect(await evaluate({ value: text }, data, {}, sonata)).toEqual({ value: expected });
  });
});

describe('JSONPath', () => {
  const jsonpath = { expressionLang: 'jsonpath' };
  const data = {
    age: 26,
    phones: [
      { type: 'home', n: 1 },
      { type: 'work', n: 2 },
    ],
  };
  const holds = async (condition, input) => {
    const states = parse(`
      - { name: ask, type: switch, dataConditions: [{ transition: { nextState: StartApplication } }], defaultCondition: { end: true } }
      - { name: StartApplication, type: inject, data: { held: true }, end: true }`);
    states[0].dataConditions[0].condition = condition;
    return (await t.output(flow({ ...jsonpath, states }), input)).held ?? false;
  };

  it.each([
    ['{{ $.[?(@.age > 18)] }}', data, true],
    ['{{ $.[?(@.age < 18)] }}', data, false],
    ['{{ $.applicants[?(@.age >= 18)] }}', { applicants: [{ age: 12 }, { age: 18 }] }, true],
    ['${ $.applicants[?(@.age >= 18)] }', { applicants: [{ age: 12 }] }, false],
  ])('the condition %s on %j is %s', async (condition, input, expected) =>
    expect(await holds(condition, input)).toBe(expected),
  );

  it.each([
    ['{{ $.phones.length() }}', 2],
    ['${ $.age }', 26],
    ['{{ $.phones[*].n }}', [1, 2]],
    ['$( .phones[*].n )', 1],
    [
      ['a', '$(.phones[*].n)', 'z'],
      ['a', 1, 2, 'z'],
    ],
    ['$( .missing )', '$( .missing )'],
    ['$(.phones[0].type) is $(.phones[0])', 'home is {"type":"home","n":1}'],
    ["$('')$(.age)", '26'],
    ['{.age} and $(.age)', '{.age} and 26'],
  ])('%j expands to %j', async (value, expected) => {
    const action = {
      functionRef: { refName: 'echo', arguments: { value } },
      actionDataFilter: { toStateData: '$.sent' },
    };
    expect((await act(action, data, jsonpath)).sent).toEqual({ value: expected });
  });
});

describeShared("xFlow's pages", () => {
  const rest = () => objects(page('xflow-rest'));
  const served = ({ functions }, url) => ({ functions: functions.map((one) => ({ ...one, metadata: { url } })) });

  it('appends a path parameter that has no placeholder', async () => {
    const service = await mockService(() => ({ name: 'John' }));
    const [functions, states] = rest();
    expect(await t.output(flow({ ...served(functions, service.url), ...states }), { user: { id: 'a/b' } })).toEqual({
      user: { id: 'a/b' },
      name: 'John',
    });
    expect(service.requests).toMatchObject([{ method: 'GET', path: '/users/a%2Fb' }]);
  });

  it('posts the filtered state data, and stores the id that comes back', async () => {
    const service = await mockService(() => '5678U');
    const [, , functions, input, states, output] = rest();
    expect(await t.output(flow({ ...served(functions, service.url), ...states }), input)).toEqual(output);
    expect(service.requests).toMatchObject([{ method: 'POST', path: '/users', body: input.user }]);
  });

  it('confirms the completed orders, each with its own data', async () => {
    const service = await mockService(({ body }) => body.orderNumber);
    const [input, first, second, , definition] = objects(page('xflow-foreach'));
    const load = async () => JSON.stringify(describeService(service.url, ['sendOrderConfirmation']));
    const workflow = await t.deploy({ text: JSON.stringify(definition) }, { load });
    expect(await t.output(workflow, input)).toEqual({ ...input, confirmationresults: ['1234', '5678'] });
    const sent = [first, second].map(({ completedorder: { orderNumber, email } }) => ({ orderNumber, email }));
    expect(service.requests.map(({ body }) => body)).toEqual(expect.arrayContaining(sent));
  });

  it('provisions 55 orders in batches of 10, and keeps their order', async () => {
    const batches = [];
    let waiting = [];
    t.functions.provision = ({ order }) =>
      new Promise((resolve) => {
        waiting.unshift(() => resolve(order));
        if (waiting.length < (order < 50 ? 10 : 5)) return;
        batches.push(waiting.length);
        for (const answer of waiting) answer();
        waiting = [];
      });
    const state = { ...objects(page('xflow-foreach'))[3], batchSize: 10, end: true };
    const orders = [...Array(55).keys()];
    const definition = flow({
      functions: [{ ...hosted('provision'), name: 'provision-order-function' }],
      states: [state],
    });
    expect((await t.output(definition, { orders })).provisionresults).toEqual(orders);
    expect(batches).toEqual([10, 10, 10, 10, 10, 5]);
  });
});
