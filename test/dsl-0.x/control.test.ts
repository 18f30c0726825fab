import { describe, expect, it } from 'vitest';
import { compile, ProblemError } from '#dsl';
import { currentData, instanceKey } from '#kernel';
import { event, eventually, testEngine } from '../support/engine.ts';
import { flow, hosted, sonata } from './definitions.ts';

const hour = 3_600_000;
const failing = (status, detail) => () =>
  Promise.reject(new ProblemError({ type: 'https://example.test/refused', status, detail }));
const never = () => new Promise(() => {});

describe('errors and retries', () => {
  const handled = `
    functions: [${JSON.stringify(hosted('call'))}, { name: note, type: expression, operation: '{noted: true}' }]
    errors: [{ name: gone, code: '404' }, { name: late, code: TimedOut }, { name: any, code: '*' }]
    states:
      - name: work
        type: operation
        actions: [{ functionRef: note }, { functionRef: call }]
        timeouts: { actionExecTimeout: PT1M }
        onErrors: [{ errorRef: any, transition: other }, { errorRefs: [gone, late], end: true }]
        transition: other
      - { name: other, type: inject, data: { other: true }, end: true }`;

  it.each([
    ['a status', failing(404), { noted: true }],
    ['a timeout', never, { noted: true }],
    ['anything else', failing(500), { noted: true, other: true }],
  ])("handles %s, and keeps the earlier actions' results", async (_, call, expected) => {
    const t = await testEngine({ functions: { call } });
    const instance = await t.start(flow(handled));
    t.clock.skipTo(t.clock.now() + (call === never ? 60_000 : 0));
    expect(await t.outputOf(instance)).toEqual(expected);
  });

  const delaysOf = async (retry, action, more) => {
    const t = await testEngine({ functions: { call: failing(503) } });
    const instance = await t.start(
      flow({
        functions: [hosted('call')],
        errors: [
          { name: 'busy', code: '503' },
          { name: 'gone', code: '404' },
        ],
        retries: [{ name: 'again', ...retry }],
        states: [{ name: 'work', type: 'operation', actions: [{ functionRef: 'call', ...action }], end: true }],
        ...more,
      }),
    );
    await t.skip(300_000);
    const timers = (await t.history(instance)).filter(({ type }) => type === 'timer.set');
    return timers.map(({ at, due }) => (due - Date.parse(at)) / 1000);
  };

  it.each([
    [{ delay: 'PT10S', increment: 'PT2S', maxAttempts: 4 }, [10, 12, 14, 16]],
    [{ delay: 'PT10S', multiplier: '2', maxAttempts: '4' }, [10, 20, 40, 80]],
    [{ delay: 'PT10S', multiplier: 4, maxDelay: 'PT100S', maxAttempts: 4 }, [10, 40, 100, 100]],
    [{ delay: 'PT10S', maxAttempts: 0 }, []],
  ])('retries by %j after %j seconds', async (retry, expected) => {
    expect(await delaysOf(retry, { retryRef: 'again', retryableErrors: ['busy'] })).toEqual(expected);
  });

  it('spreads delays by the jitter', async () => {
    const delays = await delaysOf({ delay: 'PT10S', jitter: 0.3, maxAttempts: 20 }, { retryRef: 'again' });
    expect(new Set(delays).size).toBeGreaterThan(10);
    expect(delays.filter((delay) => Math.abs(delay - 10) > 3)).toEqual([]);
  });

  it('retries only the listed errors, or with autoRetries all but those', async () => {
    expect(await delaysOf({ delay: 'PT1S' }, { retryRef: 'again', retryableErrors: ['gone'] })).toEqual([]);
    expect(await delaysOf({}, { nonRetryableErrors: ['busy'] }, { autoRetries: true })).toEqual([]);
    expect((await delaysOf({}, { nonRetryableErrors: ['gone'] }, { autoRetries: true })).slice(0, 4)).toEqual([
      1, 2, 4, 8,
    ]);
  });

  it.each([
    ['HTTP:409', 'code'],
    ['out of .*stock', 'message'],
    ['org.acme.Whatever', 'class'],
  ])('under SonataFlow, the code %s comes before the catch-all', async (code) => {
    const t = await testEngine({ functions: { call: failing(409, 'We are out of green stock') } });
    const definition = sonata(`
      functions: [${JSON.stringify(hosted('call'))}]
      errors: [{ name: all, code: java.lang.RuntimeException }, { name: it, code: '${code}' }]
      states:
        - { name: work, type: operation, actions: [{ functionRef: call }], end: true,
            onErrors: [{ errorRef: all, end: true }, { errorRef: it, transition: mine }] }
        - { name: mine, type: inject, data: { mine: true }, end: true }`);
    expect(await t.output(definition)).toEqual({ mine: true });
  });

  it("follows a 0.9 handler of an action out of a foreach state, and throws another's error", async () => {
    const t = await testEngine({ functions: { call: ({ item }) => failing(item)() } });
    const definition = flow(`
      specVersion: '0.9'
      functions: [${JSON.stringify(hosted('call'))}]
      errors: { definitions: [{ name: mine, type: /errors/mine, status: 422, detail: 'at \${ .item }' }] }
      states:
        - name: each
          type: foreach
          inputCollection: .statuses
          actions:
            - functionRef: call
              onErrors:
                - { when: [{ status: 404 }] }
                - { when: [{ status: 409 }], then: { transition: out } }
                - { exceptWhen: [{ status: 500 }], then: { throw: { refName: mine } } }
          end: true
        - { name: out, type: inject, data: { out: true }, end: true }`);
    const workflow = await t.deploy(definition);
    expect(await t.output(workflow, { statuses: [404] })).toEqual({ statuses: [404] });
    expect(await t.output(workflow, { statuses: [404, 409] })).toEqual({ statuses: [404, 409], out: true });
    expect((await t.run(workflow, { statuses: [400] })).error).toMatchObject({
      type: '/errors/mine',
      status: 422,
      detail: 'at 400',
    });
    expect((await t.run(workflow, { statuses: [500] })).error).toMatchObject({ status: 500 });
  });
});

describe('compensation', () => {
  const trip = (last) => `
    functions:
      - { name: undoA, type: expression, operation: '{log: (.log + "a")}' }
      - { name: undoB, type: expression, operation: '{log: (.log + "b")}' }
      - { name: more, type: expression, operation: '{log: (.log + "+")}' }
    events: [{ name: done, type: done }]
    states:
      - { name: a, type: operation, compensatedBy: undoA, transition: b }
      - { name: b, type: operation, compensatedBy: undoB, transition: last }
      - { name: skipped, type: operation, compensatedBy: undoB, end: true }
      - { name: last, ${last} }
      - { name: again, type: operation, end: { compensate: true } }
      - { name: undoA, type: operation, usedForCompensation: true, actions: [{ functionRef: undoA }] }
      - { name: undoB, type: operation, usedForCompensation: true, actions: [{ functionRef: undoB }], transition: more }
      - { name: more, type: operation, usedForCompensation: true, actions: [{ functionRef: more, sleep: { before: PT1M } }] }`;
  const napping = trip('type: sleep, duration: P1D, end: true');

  it('undoes the completed states once, latest first, before it produces events', async () => {
    const t = await testEngine();
    const last =
      'type: operation, transition: { nextState: again, compensate: true, produceEvents: [{ eventRef: done }] }';
    const instance = await t.start(flow(trip(last)), { log: '' });
    await t.skip(hour);
    expect(await t.outputOf(instance)).toEqual({ log: 'b+a' });
    await eventually(() => expect(t.emitted).toMatchObject([{ data: { log: 'b+a' } }]));
  });

  it('runs on cancellation under SonataFlow only', async () => {
    const t = await testEngine();
    const [plain, compensated] = [
      await t.start(flow(napping), { log: '' }),
      await t.start(sonata(napping), { log: '' }),
    ];
    await t.engine.control(compensated.id, 'suspend');
    expect(await t.engine.control(plain.id, 'cancel')).toMatchObject({ status: 'cancelled', output: undefined });
    expect(await t.engine.control(compensated.id, 'cancel')).toMatchObject({ status: 'waiting' });
    await t.skip(hour);
    expect(await t.ended(compensated)).toMatchObject({ status: 'cancelled', output: { log: 'b+a' } });
  });

  it('runs when a faulted instance is cancelled, and is cut short by a second cancellation', async () => {
    const t = await testEngine();
    const instance = await t.run(sonata(trip("type: operation, stateDataFilter: { input: 'error' }, end: true")), {
      log: '',
    });
    expect(instance.status).toBe('faulted');
    expect(await t.engine.control(instance.id, 'cancel')).toMatchObject({ status: 'waiting', error: undefined });
    expect(await t.engine.control(instance.id, 'cancel')).toMatchObject({ status: 'cancelled' });
  });
});

describe('timeouts', () => {
  const limited = (limit, more) =>
    flow({
      timeouts: { workflowExecTimeout: limit },
      functions: [{ name: 'mark', type: 'expression', operation: '{n: (.n + 1)}' }],
      states: [
        {
          name: 'work',
          type: 'operation',
          actions: [{ functionRef: 'mark' }, { functionRef: 'mark', sleep: { before: 'PT2H' } }],
          transition: 'work',
        },
        { name: 'report', type: 'inject', data: { reported: true }, end: true },
      ],
      ...more,
    });

  it.each([
    ['faults', 'PT1H', {}, { status: 'faulted', error: { status: 408 } }],
    ['ends an instance that is kept active', 'PT1H', { keepActive: true }, { output: { n: 1 } }],
    [
      'runs a last state on the data so far',
      { duration: 'PT1H', runBefore: 'report' },
      {},
      { output: { n: 1, reported: true } },
    ],
    [
      'lets the current state finish',
      { duration: 'PT1H', runBefore: 'report', interrupt: false },
      {},
      { output: { n: 2, reported: true } },
    ],
  ])('workflowExecTimeout %s', async (_, limit, more, expected) => {
    const t = await testEngine();
    const instance = await t.start(limited(limit, more));
    await t.skip(5 * hour);
    expect(await t.ended(instance)).toMatchObject(expected);
  });

  it("bounds a branch by its own timeout, over its state's", async () => {
    const t = await testEngine();
    const instance = await t.start(
      flow(`
        states:
          - name: both
            type: parallel
            timeouts: { branchExecTimeout: PT1M }
            branches:
              - { name: allowed, timeouts: { branchExecTimeout: PT2H }, actions: [{ sleep: { before: PT30S } }] }
              - { name: slow, actions: [{ sleep: { before: PT1H } }] }
            end: true`),
    );
    await t.skip(hour);
    expect((await t.ended(instance)).error).toMatchObject({ status: 408, instance: '/states/0/branches/1' });
  });

  it('keeps an instance active, unless its end terminates', async () => {
    const t = await testEngine();
    const ending = (end) => t.start(flow({ keepActive: true, states: [{ name: 'a', type: 'operation', end }] }));
    expect([await ending(true), await ending({ terminate: true })]).toMatchObject([
      { status: 'waiting', waitingOn: [] },
      { status: 'completed' },
    ]);
  });
});

describe('parallel work', () => {
  const changes = ['.a = 1', '.list += ["x"] | .b = 2', '.list += ["y"]'];
  const functions = changes.map((operation, index) => ({ name: `f${index}`, type: 'expression', operation }));
  const actions = functions.map(({ name }) => ({ functionRef: name }));

  it.each([
    ['branches', { type: 'parallel', branches: actions.map((action) => ({ actions: [action] })) }],
    ['actions', { type: 'operation', actionMode: 'parallel', actions }],
  ])("loses none of its %s' changes", async (_, state) => {
    const t = await testEngine();
    const output = await t.output(flow({ functions, states: [{ name: 'all', ...state, end: true }] }), {
      a: 0,
      b: 0,
      list: [],
    });
    expect(output).toEqual({ a: 1, b: 2, list: ['x', 'y'] });
  });

  it('goes on once enough branches have completed', async () => {
    const t = await testEngine();
    const branches = [{ actions: [{ ...actions[1], sleep: { before: 'P1D' } }] }, { actions: [actions[0]] }];
    const state = { name: 'some', type: 'parallel', branches, completionType: 'atLeast', numCompleted: '1', end: true };
    expect(await t.output(flow({ functions, states: [state] }))).toEqual({ a: 1 });
  });

  it("lets SonataFlow's iterations add up in the state data, and replaces their collection", async () => {
    const t = await testEngine();
    const definition = sonata(`
      functions: [{ name: add, type: expression, operation: '.sum + $input' }]
      states:
        - { name: each, type: foreach, inputCollection: .numbers, iterationParam: input, outputCollection: .sums, end: true,
            actions: [{ functionRef: add, actionDataFilter: { toStateData: .sum } }] }`);
    expect(await t.output(definition, { numbers: [1, 2, 3], sums: [0] })).toEqual({
      numbers: [1, 2, 3],
      sum: 6,
      sums: [1, 3, 6],
    });
  });

  it('records the failure of an asynchronous call after the end, and leaves the outcome alone', async () => {
    const pending = [];
    const t = await testEngine({
      functions: { call: (given) => new Promise((_, reject) => pending.push([given, reject])) },
    });
    const action = { functionRef: { refName: 'call', invoke: 'async', arguments: { item: '${ $n }' } } };
    const state = {
      name: 'each',
      type: 'foreach',
      inputCollection: '[7]',
      iterationParam: 'n',
      actions: [action],
      end: true,
    };
    const ended = await t.run(flow({ functions: [hosted('call')], states: [state] }));
    await eventually(() => expect(pending).toMatchObject([[{ item: 7 }, expect.anything()]]));
    pending[0][1](new Error('down'));
    await eventually(async () =>
      expect((await t.history(ended)).at(-1)).toMatchObject({ type: 'call.settled', error: { status: 500 } }),
    );
    expect(await t.engine.instance(ended.id)).toMatchObject({ status: 'completed', endedAt: ended.endedAt });
  });

  it('cancels an asynchronous subflow when its parent completes', async () => {
    const t = await testEngine();
    const child = await t.deploy(flow({ states: [{ name: 'nap', type: 'sleep', duration: '${ .nap }', end: true }] }));
    const launch = (nap) => ({
      subFlowRef: { workflowId: child.name, invoke: 'async' },
      actionDataFilter: { fromStateData: `{nap: "${nap}"}` },
    });
    const actions = [launch('PT1M'), { ...launch('P1D'), sleep: { after: 'PT1H' } }];
    const parent = await t.start(flow({ states: [{ name: 'go', type: 'operation', actions, end: true }] }));
    await t.skip(hour);
    await t.outputOf(parent);
    await eventually(async () =>
      expect((await t.instancesOf(child)).map(({ status }) => status).sort()).toEqual(['cancelled', 'completed']),
    );
  });
});

describe('interval starts', () => {
  const ticks = (schedule, from) => {
    const { cron } = compile(flow({ start: { schedule }, states: [{ name: 'a', type: 'operation', end: true }] }))
      .program.schedule;
    const times = [];
    for (
      let time = cron.next(Date.parse(from), 'UTC');
      time !== undefined && times.length < 3;
      time = cron.next(time, 'UTC')
    ) {
      times.push(new Date(time).toISOString().slice(11, 16));
    }
    return times;
  };

  it.each([
    ['R/2030-03-20T13:00:00Z/PT2H', ['13:00', '15:00', '17:00']],
    ['R/PT2H/2030-03-20T13:30:00Z', ['09:30', '11:30']],
    [{ interval: 'R/2030-03-20T13:00:00/PT2H', timezone: 'Asia/Kolkata' }, ['09:30', '11:30', '13:30']],
    [{ cron: { expression: '0 15,45 * * * ?', validUntil: '2030-03-20T04:00:00-05:00' } }, ['08:15', '08:45']],
  ])('%j ticks at %j', (schedule, expected) => expect(ticks(schedule, '2030-03-20T08:00:00Z')).toEqual(expected));

  it('starts an instance at each plain interval', async () => {
    const t = await testEngine();
    const workflow = await t.deploy(
      flow({ start: { stateName: 'a', schedule: 'R/PT2H' }, states: [{ name: 'a', type: 'operation', end: true }] }),
    );
    await t.skip(5 * hour);
    await eventually(async () => expect(await t.instancesOf(workflow)).toHaveLength(2));
  });
});

describe("a live instance's data", () => {
  const definition = sonata(`
    events: [{ name: go, type: go }]
    functions: [{ name: note, type: expression, operation: '{noted: true}' }]
    states:
      - { name: ask, type: callback, action: { functionRef: note }, eventRef: go, transition: nap }
      - { name: nap, type: sleep, duration: PT1H, end: true }`);

  it('can be read, patched and replaced while it waits', async () => {
    const t = await testEngine();
    const instance = await t.start(definition, { a: { x: 1 } });
    const data = async () => currentData((await t.engine.stateAt(instance.id)).state, compile(definition).program);
    const amend = (data, merge) =>
      t.backend.bus.send([{ to: instanceKey(instance.id), command: { type: 'amend', data, merge } }]);
    expect(await data()).toEqual({ a: { x: 1 }, noted: true });

    await amend({ a: { y: 2 } }, true);
    await t.send(event('go', { b: 3 }));
    await eventually(async () => expect(await data()).toEqual({ a: { x: 1, y: 2 }, noted: true, b: 3 }));
    await amend({ only: true }, false);
    await t.skip(hour);
    expect(await t.outputOf(instance)).toEqual({ only: true });
  });
});

describe('version 0.6', () => {
  it('runs delay and repeating subflow states, and retries a state', async () => {
    const answers = [failing(503), () => ({ called: true })];
    const t = await testEngine({ functions: { call: () => answers.shift()() } });
    await t.deploy(
      flow("{ id: count, states: [{ name: a, type: operation, stateDataFilter: { output: '.n += 1' }, end: true }] }"),
    );
    const instance = await t.start(
      flow(`
        specVersion: '0.6'
        functions: [${JSON.stringify(hosted('call'))}]
        retries: [{ name: again, delay: PT1S, maxAttempts: 2 }]
        states:
          - { name: a, type: delay, timeDelay: PT1M, transition: b }
          - { name: b, type: subflow, workflowId: count, repeat: { expression: '.n < 9', max: 3 }, transition: c }
          - { name: c, type: operation, actions: [{ functionRef: call }], onErrors: [{ error: '*', retryRef: again }], transition: d }
          - { name: d, type: switch, dataConditions: [], default: { end: true } }`),
    );
    await t.skip(hour);
    expect(await t.outputOf(instance)).toEqual({ n: 3, called: true });
  });
});
