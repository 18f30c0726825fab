import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { migrate } from '#dsl';
import { flow, injecting } from '../dsl-0.x/definitions.ts';
import { testEngine } from '../support/engine.ts';
import { reply } from '../support/http.ts';
import { describeShared } from '../support/shared.ts';
import { expectSame } from './side-by-side.ts';

const post = (name) => ({ name, type: 'http', operation: { method: 'POST', uri: `http://service.test/${name}` } });
const spec = (text, source) => flow({ functions: ['a', 'b', 'c'].map(post), ...parse(text) }, source);
const sonata = (text) => spec(text, { profile: 'sonataflow' });
const starting = (...inputs) => inputs.map((start) => ({ start }));
const send = (type, data, attributes) => ({ send: { type, data, ...attributes } });
const outputs = ({ instances }) => instances.map(({ output, error }) => output ?? error?.status);
const paths = ({ calls }) => calls.map(({ path }) => path.slice(1)).join(' ');

describeShared('a migrated definition does what its original does', () => {
  const values = [null, 1, 'text', [1, 2], [2, 3, 3], {}, { x: [1], y: { z: 1 } }, { x: [2], y: null }];
  const pairs = values.flatMap((old) => values.map((fresh) => ({ old, fresh })));

  it.each([
    ['spec', spec],
    ['sonataflow', sonata],
  ])('merging any value into any other, under %s', async (_, profile) => {
    const source = profile(`
      functions:
        - {name: fresh, type: expression, operation: .fresh}
        - {name: nested, type: expression, operation: '{old: .fresh}'}
      states:
        - name: merge
          type: operation
          stateDataFilter: {input: '. + {at: .old, list: [.old], replaced: .old}'}
          actions:
            - {functionRef: nested}
            - {functionRef: fresh, actionDataFilter: {toStateData: .at}}
            - {functionRef: fresh, actionDataFilter: {toStateData: '.list[0]'}}
            - {functionRef: fresh, actionDataFilter: {toStateData: .replaced, mode: replace}}
            - {functionRef: fresh, actionDataFilter: {fromStateData: '{fresh: .at}', results: '., 1'}}
            - {functionRef: fresh}
          end: true`);
    const [seen] = await expectSame([source], { script: starting(...pairs), unordered: true });
    expect(seen.instances.filter(({ status }) => status === 'completed')).toHaveLength(pairs.length);
  });

  it('retrying, and then following a handler with the data as far as it got', async () => {
    const source = spec(`
      errors: [{name: busy, code: 503}, {name: gone, code: 'HTTP:404'}]
      retries: [{name: twice, delay: PT1S, multiplier: 2, maxAttempts: 2}]
      events: [{name: failed, type: failed, kind: produced}]
      states:
        - name: work
          type: operation
          actions: [{functionRef: a}, {functionRef: b, retryRef: twice, retryableErrors: [busy]}]
          onErrors:
            - {errorRef: '*', end: {produceEvents: [{eventRef: failed}]}}
            - {errorRef: gone, transition: recover}
          end: true
        - {name: recover, type: inject, data: {recovered: true}, end: true}`);
    const script = [{ start: { caught: { status: 404 } } }, { skip: 5000 }];
    const answering = (...each) => ({ script, answers: { a: { a: 1 }, b: { each } } });
    const seen = await expectSame(
      [source],
      answering(reply(503), { b: 2 }),
      answering(reply(404)),
      answering(reply(503)),
    );
    expect(seen.map(paths)).toEqual(['a b b', 'a b', 'a b b b']);
    expect(seen.flatMap(outputs)).toMatchObject([{ a: 1, b: 2 }, { a: 1, recovered: true }, { a: 1 }]);
    expect(seen[2].events).toHaveLength(1);
  });

  it('throwing a named error from the handler of an action, and ignoring another', async () => {
    const source = spec(`
      specVersion: '0.9'
      errors: {definitions: [{name: refused, type: /errors/refused, status: 422, title: Refused}]}
      states:
        - name: work
          type: operation
          actions:
            - functionRef: a
              onErrors: [{when: [{status: 400}], then: {throw: {refName: refused}}}, {when: [{status: 404}]}]
            - {functionRef: b}
          end: true`);
    const [seen] = await expectSame([source], {
      script: starting({}, {}, {}),
      answers: { a: { each: [400, 404, 500].map((status) => reply(status)) } },
    });
    expect(outputs(seen)).toEqual([422, {}, 500]);
  });

  it('compensating the completed states, latest first', async () => {
    const source = spec(`
      states:
        - {name: one, type: inject, data: {one: true}, compensatedBy: undo-one, transition: two}
        - {name: two, type: inject, data: {two: true}, compensatedBy: undo-two, transition: {nextState: last, compensate: true}}
        - {name: last, type: inject, data: {last: true}, end: {compensate: true}}
        - {name: undo-one, type: operation, usedForCompensation: true, actions: [{functionRef: a}]}
        - {name: undo-two, type: operation, usedForCompensation: true, actions: [{functionRef: b}], transition: undo-more}
        - {name: undo-more, type: operation, usedForCompensation: true, actions: [{functionRef: c}]}`);
    expect(paths((await expectSame([source], { answers: { b: { undone: 2 } } }))[0])).toBe('b c a');
  });

  it('joining the changes of parallel branches and actions', async () => {
    const source = spec(`
      states:
        - name: both
          type: parallel
          branches: [{name: left, actions: [{functionRef: a}, {functionRef: c}]}, {name: right, actions: [{functionRef: b}]}]
          transition: together
        - {name: together, type: operation, actionMode: parallel, actions: [{functionRef: c}, {functionRef: a}], end: true}`);
    const answers = { a: { list: ['a'], deep: { a: 1 } }, b: { list: ['b'], deep: { b: 1 }, n: 2 }, c: { c: true } };
    const [seen] = await expectSame([source], { script: starting({ list: [0], n: 1 }), answers, unordered: true });
    expect(outputs(seen)).toEqual([{ list: [0, 'a', 'b'], deep: { a: 1, b: 1 }, n: 2, c: true }]);
  });

  it('collecting the result of the last action that ran in each iteration', async () => {
    const source = spec(`
      constants: {limit: 2, text: '\${ .not.evaluated }'}
      states:
        - name: each
          type: foreach
          mode: sequential
          inputCollection: .numbers[1:]
          iterationParam: input
          outputCollection: .numbers
          actions:
            - {functionRef: a}
            - condition: .input > $CONST.limit
              functionRef: {refName: b, arguments: {n: '\${ $input }', text: '\${ $CONST.text } of \${ .echo }'}}
              actionDataFilter: {results: .n}
          end: true`);
    const answers = { a: ({ body }) => ({ echo: body.input }), b: ({ body }) => body };
    expect(outputs((await expectSame([source], { script: starting({ numbers: [1, 2, 3] }), answers }))[0])).toEqual([
      { numbers: [1, 2, 3, { echo: 2 }, 3] },
    ]);
  });

  it('starting its results afresh when a handler runs a loop again', async () => {
    const source = spec(`
      states:
        - name: each
          type: foreach
          mode: sequential
          inputCollection: .numbers
          outputCollection: .answers
          actions: [{functionRef: {refName: a, arguments: {n: '\${ .item }'}}}]
          onErrors: [{errorRef: '*', transition: each}]
          end: true`);
    const [seen] = await expectSame([source], {
      script: starting({ numbers: [1, 2] }),
      answers: { a: { each: [1, reply(500), 3, 4] } },
    });
    expect(outputs(seen)).toEqual([{ numbers: [1, 2], answers: [3, 4] }]);
  });

  it("sharing SonataFlow's state data among iterations, and its arguments among the parts of a request", async () => {
    const source = sonata(`
      functions:
        - {name: add, type: expression, operation: '.sum + $n'}
        - {name: put, type: custom, operation: 'rest:put:/a/{id}', metadata: {host: service.test, access_token: $SECRET.token}}
        - {name: greet, type: custom, operation: 'knative:greeter?path=/b&method=GET'}
      states:
        - name: each
          type: foreach
          inputCollection: .numbers
          iterationParam: n
          outputCollection: .sums
          actions: [{functionRef: add, actionDataFilter: {toStateData: .sum}}]
          transition: tell
        - name: tell
          type: operation
          actions:
            - functionRef: {refName: put, arguments: {id: .sum, HEADER_x-word: error, QUERY_q: '"1"', n: '1', text: 'sum \\(.sum)'}}
            - functionRef: {refName: put, arguments: {id: a b}}
            - functionRef: {refName: greet, arguments: {name: $WORKFLOW.instanceId}}
          metadata: {errorMessage: 'if .sum > 5 then "too much" else null end'}
          end: true`);
    const [seen] = await expectSame([source], {
      script: starting({ numbers: [1, 2], sum: 0 }, { numbers: [], sum: 9 }),
    });
    expect(outputs(seen)).toEqual([{ numbers: [1, 2], sum: 3, sums: [1, 3] }, 400]);
    expect(seen.calls[0]).toMatchObject({
      path: '/a/3',
      query: { q: '1' },
      body: { n: 1, text: 'sum 3' },
      headers: { 'x-word': 'error', authorization: 'Bearer hunter2' },
    });
  });

  it('calling an inline operation with the authentication that it names', async () => {
    const source = spec(`
      secrets: [token]
      auth: [{name: key, scheme: bearer, properties: {token: '\${ $SECRETS.token }'}}]
      functions:
        - name: find
          authRef: key
          operation:
            /a:
              post:
                servers: [{url: 'http://service.test'}]
                parameters: [{name: id, in: path}, {name: q, in: query}, {name: x-tag, in: header}, {name: session, in: cookie}]
      states:
        - {name: find, type: operation, actions: [{functionRef: {refName: find, arguments: {id: 7, q: a&b, x-tag: t, session: s;1, rest: [1]}}}], end: true}`);
    const [{ calls }] = await expectSame([source], {});
    expect(calls).toMatchObject([
      { path: '/a/7', body: { rest: [1] }, headers: { authorization: 'Bearer hunter2', cookie: 'session=s%3B1' } },
    ]);
  });

  it('binding a correlation attribute, and going on when an event does not come', async () => {
    const source = spec(`
      events:
        - {name: opened, type: door, source: /doors/+/open, correlation: [{contextAttributeName: doorId}]}
        - {name: closed, type: door, source: /doors/+/closed, dataOnly: false, correlation: [{contextAttributeName: doorId}]}
        - {name: seen, type: seen(1), kind: produced}
      states:
        - {name: first, type: event, onEvents: [{eventRefs: [opened]}], transition: second}
        - {name: unused, type: inject, data: {}, end: true}
        - name: second
          type: event
          timeouts: {eventTimeout: PT1M}
          onEvents:
            - {eventRefs: [opened], eventDataFilter: {useData: false}, actions: [{functionRef: a}]}
            - {eventRefs: [closed], eventDataFilter: {data: .source, toStateData: .by}, actions: [{functionRef: b}, {functionRef: c}]}
          end: {produceEvents: [{eventRef: seen, data: '\${ .by }'}]}
        - {name: begin, type: inject, data: {begun: true}, transition: first}
      start: begin`);
    const door = (doorid, what) => send('door', { doorid }, { source: `/doors/${doorid}/${what}`, doorid });
    const after = (...steps) => ({
      script: [
        { start: {} },
        send('door', {}, { source: '/doors/0/open' }),
        door('7', 'open'),
        door('8', 'closed'),
        ...steps,
        { skip: 60_000 },
      ],
    });
    const seen = await expectSame([source], after(door('7', 'closed')), after(door('7', 'open')), after());
    expect(seen.map(paths)).toEqual(['b c', 'a', '']);
    expect(seen[0].events).toMatchObject([{ doorid: '7', data: '/doors/7/closed' }]);
  });

  it('coming back to the state whose event started it', async () => {
    const source = spec(`
      events: [{name: tick, type: tick}]
      states:
        - {name: count, type: event, onEvents: [{eventRefs: [tick], actions: [{functionRef: a}]}], transition: check}
        - {name: check, type: switch, dataConditions: [{condition: '.ticks | length < 2', transition: count}], defaultCondition: {end: true}}`);
    const script = [send('tick', { ticks: [1] }), send('tick', { ticks: [2] }, { millraceto: '{instanceId}' })];
    expect(outputs((await expectSame([source], { script, unordered: true }))[0])).toContainEqual({ ticks: [1, 2] });
  });

  it('in the spellings of 0.6, with JSONPath', async () => {
    const source = spec(`
      specVersion: '0.6'
      expressionLang: jsonpath
      retries: [{name: once, maxAttempts: 1}]
      states:
        - {name: nap, type: delay, timeDelay: PT1S, transition: {nextState: again}}
        - {name: again, type: subflow, workflowId: child, repeat: {max: 2}, transition: choose}
        - name: choose
          type: switch
          dataConditions: [{condition: '{{ $.people[?(@.age >= 18)] }}', transition: tell}]
          default: {end: true}
        - name: tell
          type: operation
          actions: [{functionRef: {refName: a, arguments: {names: [first, '$( $.people[*].name )'], text: 'Dear {{ $.people[0].name }}'}}}]
          onErrors: [{error: '*', retryRef: once, end: true}]
          end: true`);
    const script = [
      ...starting({ people: [{ name: 'Ada', age: 36 }, { age: 1 }] }, { people: [{ age: '40' }] }),
      { skip: 2000 },
    ];
    const [seen] = await expectSame([source, injecting('child', { child: true })], {
      script,
      answers: { a: reply(500) },
    });
    expect(seen.calls.map(({ body }) => body)).toEqual(Array(2).fill({ names: ['first', 'Ada'], text: 'Dear Ada' }));
    expect(seen.instances).toHaveLength(6);
  });
});

it("logs a sysout function's message at its level", async () => {
  const { text } = await migrate(
    sonata(`
      functions: [{name: log, type: custom, operation: 'sysout:WARN'}]
      states: [{name: say, type: operation, actions: [{functionRef: {refName: log, arguments: {message: '"Hello " + .name'}}}], end: true}]`),
  );
  const t = await testEngine();
  const instance = await t.run({ text }, { name: 'Ada' });
  expect(instance.output).toEqual({ name: 'Ada' });
  expect(t.logged).toMatchObject([{ level: 'warn', message: 'Hello Ada' }]);
});
