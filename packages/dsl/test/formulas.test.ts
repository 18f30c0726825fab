import { describe, expect, it } from 'vitest';
import { scopeOf } from '#expressions';
import { problems, programOf, scope, taskOf } from './definitions.ts';

describe('templates', () => {
  const set = (value, input, rest?) => taskOf({ set: value }, rest).value(input, scope({ context: { c: 3 } }));

  it('evaluate whole-string expressions at any depth, and nothing else', () => {
    const template = {
      a: [1, '${ .a }', { b: ' ${$context.c}\n' }],
      text: '.a',
      part: 'x ${ .a }',
      none: '${ empty }',
      many: '${ 1, 2 }',
    };
    expect(set(template, { a: '${ 1 }' })).toEqual({
      a: [1, '${ 1 }', { b: 3 }],
      text: '.a',
      part: 'x ${ .a }',
      none: null,
      many: [1, 2],
    });
  });

  it('share their constant parts between results, and nothing else', () => {
    const { value } = taskOf({ set: { fixed: { a: [1] }, list: ['${ . }'] } });
    const [first, second] = [value(1, scope()), value(2, scope())];
    expect(first.fixed).toBe(second.fixed);
    expect([first.list, second.list]).toEqual([[1], [2]]);
  });

  it('take __proto__ as an ordinary key', () => {
    expect(JSON.stringify(set(JSON.parse('{"__proto__": "${ . }"}'), { a: 1 }))).toBe('{"__proto__":{"a":1}}');
  });

  it('evaluate bare strings in loose mode, and keep those that fail', () => {
    const template = { a: '.a + 1', words: 'hello world', failing: '.a.b', price: '$usd', colour: '#fff', empty: '' };
    expect(set(template, { a: 1 }, { evaluate: { mode: 'loose' } })).toEqual({ ...template, a: 2 });
  });

  it("fail with jq's text, the expression and its place", () => {
    const { value } = programOf('do:\n- it:\n    set:\n      a: ${ .a + 1 }').root.tasks[0];
    const message = 'string ("x") and number (1) cannot be added, in `.a + 1` at test.yaml:4:10';
    expect(() => value({ a: 'x' }, scope())).toThrow(expect.objectContaining({ message, reason: 'runtime' }));
  });

  it('keep the reason when a limit is passed, also in loose mode', () => {
    const { value } = taskOf({ set: { a: 'last(repeat(1))' } }, { evaluate: { mode: 'loose' } });
    const hurried = scopeOf({}, 0, { expressionMs: 10, expressionBytes: 1e8 });
    expect(() => value(1, hurried)).toThrow(expect.objectContaining({ reason: 'limit' }));
  });
});

describe('fields that are always expressions', () => {
  it.each(['.a', '${ .a }'])('take %s, and fail only on false and null', (condition) => {
    const task = taskOf({ if: condition, wait: 'PT1S' });
    expect([0, '', [], false, null].map((a) => task.condition({ a }, scope()))).toEqual([
      true,
      true,
      true,
      false,
      false,
    ]);
  });

  it('take an object as a template', () => {
    expect(taskOf({ input: { from: { b: '${ .a }' } }, wait: 'PT1S' }).input.formula({ a: 1 }, scope())).toEqual({
      b: 1,
    });
  });
});

describe('durations', () => {
  const wait = (duration, input = null) => taskOf({ wait: duration }).duration(input, scope());

  it('come from objects, ISO 8601 and expressions', () => {
    expect([wait({ minutes: 1, milliseconds: 5 }), wait('pt2s'), wait({ seconds: '${ . }' }, 3)]).toEqual([
      60_005, 2000, 3000,
    ]);
    expect([wait('${ . }', 'P1D'), wait('${ . }', { hours: 1 })]).toEqual([86_400_000, 3_600_000]);
  });

  it.each([
    ['P1M', /Use days: P30D/],
    [5, /must be ISO 8601 text or an object/],
    [{ seconds: -1 }, /negative/],
  ])('fail when an expression gives %j', (value, message) => expect(() => wait('${ . }', value)).toThrow(message));

  it('come from named timeouts', () => {
    const task = taskOf({ wait: 'PT1S', timeout: 'short' }, { use: { timeouts: { short: { after: 'PT2S' } } } });
    expect(task.timeout(null, scope())).toBe(2000);
  });
});

describe('schemas', () => {
  const checkOf = (document, format?) => taskOf({ wait: 'PT1S', input: { schema: { document, format } } }).input.schema;

  it('say what is wrong and where, formats included', () => {
    const check = checkOf({ required: ['id', 'constructor'], properties: { to: { format: 'email' } } });
    expect(check({ id: 1, constructor: 1, to: 'a@b.test' })).toBeUndefined();
    expect(check({ id: 1, to: 'a' })).toBe(
      `the value must have required property 'constructor'; /to must match format "email"`,
    );
  });

  it.each([
    [{ $schema: 'http://json-schema.org/draft-04/schema#', minimum: 1, exclusiveMinimum: true }, 2, 1],
    [{ $schema: 'http://json-schema.org/draft-06/schema#', exclusiveMinimum: 1 }, 2, 1],
    [{ $schema: 'https://json-schema.org/draft-07/schema', items: [{ type: 'string' }] }, ['a', 1], [1]],
    [{ $schema: 'https://json-schema.org/draft/2019-09/schema', dependentRequired: { a: ['b'] } }, {}, { a: 1 }],
    [{ prefixItems: [{ type: 'string' }] }, ['a', 1], [1]],
    [{ items: [{ type: 'string' }] }, ['a', 1], [1]],
    [{ pattern: '^\\d+\\-\\d+$' }, '1-2', '12'],
    [{ pattern: '^\\p{L}+$' }, 'é', '1'],
  ])('follow the draft of %j', (document, good, bad) => {
    const check = checkOf(document);
    expect([check(good), typeof check(bad)]).toEqual([undefined, 'string']);
  });

  it('stay apart when they have the same $id', () => {
    const [text, number] = ['string', 'number'].map((type) => checkOf({ $id: 'urn:test:same', type }, 'json:7'));
    expect([text('a'), number(1)]).toEqual([undefined, undefined]);
  });
});

describe("taking a listen's output for an object", () => {
  const listen = 'listen: { to: { any: [] } }';
  const hint = /listen task 'hear' is an array.*\.\[0\]/;

  it.each([
    [`- hear: { ${listen}, output: { as: .a } }`, ({ output }) => output.formula],
    [`- hear: { ${listen}, export: { as: '$context + { a: .a }' } }`, (task) => task.export.formula],
    [`- hear: { ${listen} }\n- next: { set: { b: '\${ .a }' } }`, ({ value }) => value],
    [
      `- hear: { if: .x, ${listen}, then: c }\n- b: { set: '\${ .a }' }\n- c: { if: .a, wait: PT1S }`,
      ({ condition }) => condition,
    ],
    [`- hear: { ${listen} }\n- next: { do: [a: { set: '\${ .a }' }] }`, ({ tasks }) => tasks[0].value],
    [
      `- hear: { ${listen} }\n- next: { call: http, with: { method: get, endpoint: 'http://a/{a}' } }`,
      (task) => task.arguments,
    ],
  ])('gets a warning, and the same hint at run time, in %j', (tasks, formulaOf) => {
    expect(problems(`do:\n${tasks}`)).toEqual([expect.stringMatching(hint)]);
    const formula = formulaOf(programOf(`do:\n${tasks}`).root.tasks.at(-1));
    expect(() => formula([{ a: 1 }], scope({ context: {} }))).toThrow(hint);
  });

  it.each([
    `- hear: { ${listen}, output: { as: '.[0] | .a' } }\n- next: { set: '\${ .a }' }`,
    `- hear: { ${listen} }\n- next: { set: '\${ map(.a) + [.a?] }', output: { as: .a } }`,
    `- hear: { ${listen} }\n- next: { input: { from: first }, set: '\${ .a }' }`,
  ])('is not suspected in %j', (tasks) => expect(problems(`do:\n${tasks}`)).toEqual([]));
});
