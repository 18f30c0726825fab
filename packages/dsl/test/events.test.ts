import { describe, expect, it } from 'vitest';
import { problems, scope, taskOf } from './definitions.ts';

const event = (fields = {}) => ({
  specversion: '1.0',
  id: '1',
  source: 'https://shop.test/a?b',
  type: 'order.placed',
  ...fields,
});
const strategyOf = (to) => taskOf({ listen: { to } }).strategy;
const filterOf = (filter) => strategyOf({ one: { with: { type: 'order.placed' }, ...filter } }).filters[0];

describe('event filters', () => {
  it.each([
    [{ type: 'order.placed' }, {}, true],
    [{ type: 'order.placed' }, { type: 'orderXplaced' }, false],
    [{ type: 'order\\.(placed|paid)' }, {}, true],
    [{ type: 'placed|order' }, {}, false],
    [{ type: 'order.*d' }, { type: 'order.placed\nmore' }, false],
    [{ source: 'https://shop.test/a?b' }, {}, true],
    [{ subject: '.*' }, {}, false],
    [{ priority: 5 }, { priority: '5' }, true],
    [{ subject: '${ .id }' }, { subject: '7' }, true],
    [{ subject: '${ .id }' }, { subject: '8' }, false],
    [{ subject: '${ .missing }' }, { subject: '7' }, false],
    [{ subject: '${ startswith("eu-") }' }, { subject: 'eu-1' }, true],
    [{ subject: '${ . == "a" }' }, { subject: 'b' }, false],
    [{ data: '${ .total > 5 }' }, { data: { total: 6 } }, true],
    [{ data: '${ .total > 5 }' }, { data: { total: 5 } }, false],
    [{ data: '${ .total > 5 }' }, { data: 'text' }, false],
    [{ data: { a: { b: 1 }, id: '${ .id }' } }, { data: { a: { b: 1, c: 2 }, id: 7, more: 1 } }, true],
    [{ data: { a: { b: 1 } } }, { data: { a: { b: '1' } } }, false],
    [{ data: { a: [1] } }, { data: { a: [1, 2] } }, false],
  ])('%j on %j is %s', (attributes, fields, matches) => {
    expect(filterOf({ with: attributes }).matches(event(fields), { id: 7 }, scope())).toBe(matches);
  });

  it('know their type only when it is a constant', () => {
    expect(['a.b', 'a.*', '${ .t }'].map((type) => filterOf({ with: { type } }).type)).toEqual([
      'a.b',
      undefined,
      undefined,
    ]);
  });

  it('take every event when there are none', () => {
    const { need, filters } = strategyOf({ any: [] });
    expect([need, filters.map((filter) => filter.matches(event(), null, scope()))]).toEqual(['any', [true]]);
  });
});

describe('correlations', () => {
  const correlationOf = (key) => filterOf({ correlate: { key } }).correlations[0];

  it('read the envelope, then the payload', () => {
    const { from } = correlationOf({ from: '.order' });
    const events = [{ order: 'a', data: { order: 'b' } }, { data: { order: 'b' } }, { data: 'text' }, {}];
    expect(events.map((fields) => from(event(fields), scope()))).toEqual(['a', 'b', null, null]);
    expect(correlationOf({ from: '.source.shop' }).from(event({ data: { source: { shop: 1 } } }), scope())).toBe(1);
  });

  it('have an extractor unless they read a variable', () => {
    const extractors = [' .a ', '${ .a }', '.[$context.key]'].map((from) => correlationOf({ from }).extractor);
    expect(extractors).toEqual(['.a', '.a', undefined]);
  });

  it.each([
    ['fixed', { id: 1 }, 'fixed'],
    ['${ .id }', { id: 1 }, 1],
    ['${ .input.id }', { id: 1 }, 1],
    ['${ .input.id }', { id: 1, input: { id: 2 } }, 2],
    ['${ .input }', 'text', 'text'],
    ['${ .[0].input }', [{ input: 3 }], 3],
  ])('expect %s on %j', (expected, input, value) => {
    expect(correlationOf({ from: '.a', expect: expected }).expect(input, scope())).toBe(value);
  });
});

describe('listen', () => {
  it("tests 'until' on the outputs, or else on the latest payload", () => {
    const holds = (until, outputs, data) =>
      strategyOf({ any: [], until }).until.holds(outputs, event({ data }), scope());
    expect([holds('length > 1', [1], [1, 2]), holds('length > 1', [1, 2], 0)]).toEqual([false, true]);
    expect([holds('${ .done }', [1], { done: true }), holds('.done', [1], {})]).toEqual([true, false]);
  });

  it("compiles the events of an 'until'", () => {
    const { until } = strategyOf({ any: [], until: { all: [{ with: { type: 'a' } }, { with: { type: 'b' } }] } });
    expect(until).toMatchObject({ need: 'all', filters: [{ type: 'a' }, { type: 'b' }] });
  });

  it('reads the data unless it is asked for the envelope', () => {
    const read = (read, fields) => taskOf({ listen: { to: { any: [] }, read } }).read(event(fields));
    expect([read(undefined, { data: false }), read('data', {}), read('raw', { data_base64: 'AQ==' })]).toEqual([
      false,
      null,
      'AQ==',
    ]);
    expect(read('envelope', { data: 1 })).toEqual(event({ data: 1 }));
  });

  const foreach = {
    item: 'e',
    do: [{ a: { wait: 'PT1S' } }],
    output: { as: '[$e, $index]' },
    export: { as: '$output' },
  };

  it.each([
    [{ listen: { to: { any: [] } }, foreach }, '/do/0/it/foreach/do/0/a'],
    [{ listen: { to: { any: [] }, foreach } }, '/do/0/it/listen/foreach/do/0/a'],
  ])("takes 'foreach' in either place, with its output and export", (task, pointer) => {
    const { item, index, body } = taskOf(task).foreach;
    expect([item, index, body.id, body.tasks[0].id]).toEqual(['e', 'index', '/do/0/it~foreach', pointer]);
    expect(body.output.formula(null, scope({ e: 'a', index: 0 }))).toEqual(['a', 0]);
    expect(body.export.formula(null, scope({ output: 1 }))).toBe(1);
  });

  it("warns of 'foreach' inside 'listen'", () => {
    expect(problems('do: [a: { listen: { to: { any: [] }, foreach: {} } }]')).toEqual([
      expect.stringContaining('beside'),
    ]);
  });
});

describe('emit', () => {
  const emit = (attributes, input) =>
    taskOf({ emit: { event: { with: { source: '/shop', type: 'a', ...attributes } } } }).event(input, scope());

  it('gives valid attributes, and leaves out those that are null', () => {
    const attributes = { id: '${ .id }', time: '${ now }', subject: '${ .none }', rank: 1, score: 0.5, data: '${ . }' };
    expect(emit(attributes, { id: 7 })).toStrictEqual({
      source: '/shop',
      type: 'a',
      id: '7',
      time: '2023-11-14T22:13:20.000Z',
      rank: 1,
      score: '0.5',
      data: { id: 7 },
    });
  });

  it.each([
    ['type', null, /'type' must be .* but is null/],
    ['source', 'my shop', /'source' is not a URI reference/],
    ['id', '', /'id' is empty/],
    ['time', 1_700_000_000_000, /'time' is not a timestamp.*not milliseconds/],
    ['time', 'today', /'time' is not a timestamp/],
    ['tags', ['a'], /'tags' must be .*Put structured values in 'data'/],
  ])('fails when %s is %j', (name, value, message) => expect(() => emit({ [name]: '${ . }' }, value)).toThrow(message));
});
