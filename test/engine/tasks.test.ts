import { expect, it } from 'vitest';
import { ProblemError } from '#dsl';
import { describeOnBoth, eventually } from '../support/engine.ts';

const errors = 'https://serverlessworkflow.io/spec/1.0.0/errors';
const add = (word) => `set: '\${ {seen: (.seen + [${JSON.stringify(word)}])} }'`;
const boom = `raise: {error: {type: 'https://example.com/boom', status: 418}}`;

describeOnBoth('tasks', (mill) => {
  it('passes the input through a task whose condition fails, and ignores its then', async () => {
    const output = await mill.output(`do:
      - a: {if: .go, ${add('a')}, then: end}
      - b: {${add('b')}}`);
    expect(output).toEqual({ seen: ['b'] });
  });

  it('feeds each iteration the output of the one before, and tests while with the item bound', async () => {
    const loop = `do:
      - sum: {for: {each: n, in: .numbers, at: i}, while: '$n < 10', do: [{add: {set: '\${ .total += $n * $i }'}}]}`;
    expect(await mill.output(loop, { numbers: [1, 2, 3, 10, 4] })).toMatchObject({ total: 8 });
    expect(await mill.output(loop, { numbers: [] })).toEqual({ numbers: [] });
  });

  it('goes on to the next iteration after exit', async () => {
    const output = await mill.output(`do:
      - loop:
          for: {in: '[1, 2]'}
          do: [{a: {${add('a')}, then: exit}}, {b: {${add('b')}}}]
      - c: {${add('c')}}`);
    expect(output).toEqual({ seen: ['a', 'a', 'c'] });
  });

  it('ends the workflow from any depth, cancelling siblings and applying only its own output', async () => {
    const instance = await mill.run(`
      output: {as: .seen}
      do:
      - both:
          output: {as: '"never"'}
          fork: {branches: [{slow: {wait: P1D}}, {fast: {do: [{a: {${add('a')}, then: end}}]}}]}
      - b: {${add('b')}}`);
    expect(instance.output).toEqual(['a']);
    expect(await mill.history(instance)).toContainEqual(
      expect.objectContaining({ type: 'task.cancelled', task: '/do/0/both/fork/branches/0/slow' }),
    );
  });

  it('lists the outputs of a fork in declared order, whatever order they finish in', async () => {
    const output = await mill.output(
      `do:
      - all: {fork: {branches: [{slow: {wait: {milliseconds: 30}, output: {as: '1'}}}, {skipped: {if: 'false', ${boom}}}, {fast: {set: '\${ 3 }'}}]}}`,
      'in',
    );
    expect(output).toEqual([1, 'in', 3]);
  });

  it('lets a competing fork outlive a fault, and faults it only when every branch has', async () => {
    const race = (second) =>
      `do: [{race: {fork: {compete: true, branches: [{skipped: {if: 'false', ${add('no')}}}, {bad: {${boom}}}, {other: ${second}}]}}}]`;
    expect(await mill.output(race(`{wait: {milliseconds: 10}, output: {as: '"won"'}}`))).toBe('won');
    expect((await mill.run(race(`{${boom}}`))).error).toMatchObject({ status: 418 });
  });

  it('aborts the call of a sibling when a branch faults', async () => {
    const called = new Promise((resolve) => {
      mill.functions.hang = (_, context) => new Promise(() => resolve(context.signal));
    });
    mill.functions.fail = () => called.then(() => Promise.reject(new Error('no stock')));
    const { error } = await mill.run('do: [{f: {fork: {branches: [{a: {call: hang}}, {b: {call: fail}}]}}}]');
    expect(error).toMatchObject({
      type: `${errors}/runtime`,
      instance: '/do/0/f/fork/branches/1/b',
      detail: expect.stringContaining('no stock'),
    });
    const signal = await called;
    await eventually(() => expect(signal.aborted).toBe(true));
  });

  it('gives expressions the runtime arguments', async () => {
    const instance = await mill.run(
      `
      input: {from: .inner}
      do:
      - look:
          input: {from: .n}
          set: {context: '\${ $context }', input: '\${ $input }', raw: '\${ $task.input }', first: '\${ $workflow.input }'}
          output: {as: '. + {task: $task.reference, id: $workflow.id, runtime: $runtime.name, same: ($task.output == .)}'}
          export: {as: '{at: ($task.startedAt | .epoch.milliseconds == .epochMillis), name: $output.task}'}
      - after: {set: '\${ . + {exported: $context} }'}`,
      { inner: { n: 1 } },
    );
    expect(instance.output).toEqual({
      context: { n: 1 },
      input: 1,
      raw: { n: 1 },
      first: { inner: { n: 1 } },
      task: '/do/0/look',
      id: instance.id,
      runtime: 'Millrace',
      same: true,
      exported: { at: true, name: '/do/0/look' },
    });
  });

  it.each([
    ['input', `input: {schema: {document: {required: [x]}}}`],
    ['output', `output: {schema: {document: {required: [x]}}}`],
    ['exported context', `export: {as: '.', schema: {document: {required: [x]}}}`],
  ])('raises a validation error when the %s does not match its schema', async (what, part) => {
    const { error } = await mill.run(`do: [{a: {set: {y: 1}, ${part}}}]`);
    expect(error).toMatchObject({
      type: `${errors}/validation`,
      status: 400,
      instance: '/do/0/a',
      detail: expect.stringContaining(`the ${what}`),
    });
  });

  it('raises an expression error that names the task and the expression', async () => {
    const { error } = await mill.run(`do: [{a: {set: '\${ .n + "x" }'}}]`, { n: 1 });
    expect(error).toMatchObject({
      type: `${errors}/expression`,
      status: 400,
      instance: '/do/0/a',
      detail: expect.stringContaining('.n + "x"'),
    });
  });

  it("gives a catch's handler the try's input and the error", async () => {
    const output = await mill.output(
      `do:
      - t:
          try: [{a: {${add('a')}}}, {b: {${boom}}}]
          catch: {as: oops, when: '.status == 418', do: [{h: {set: '\${ . + {at: $oops.instance} }'}}]}`,
      { seen: [] },
    );
    expect(output).toEqual({ seen: [], at: '/do/0/t/try/1/b' });
  });

  it('lets an error rise that exceptWhen excludes, or that the handler raises', async () => {
    const tried = (handler) => mill.run(`do: [{t: {try: [{b: {${boom}}}], catch: ${handler}}}]`);
    expect((await tried(`{exceptWhen: '$error.status == 418'}`)).error.instance).toBe('/do/0/t/try/0/b');
    expect((await tried(`{do: [{again: {${boom}}}]}`)).error.instance).toBe('/do/0/t/catch/do/0/again');
  });

  it.each([
    ['constant', [60, 60, 60]],
    ['linear', [60, 120, 180]],
    ['exponential', [60, 120, 240]],
  ])('retries with %s backoff, and raises the error when the retries run out', async (backoff, seconds) => {
    const instance = await mill.start(
      `do: [{t: {try: [{b: {${boom}}}], catch: {retry: {delay: PT1M, backoff: {${backoff}: {}}, limit: {attempt: {count: 3}}}}}}]`,
    );
    await mill.skip(3_600_000);
    expect((await mill.ended(instance)).error.status).toBe(418);
    const timers = (await mill.history(instance)).filter(({ type }) => type === 'timer.set');
    expect(timers.map(({ due, at }) => (due - Date.parse(at)) / 1000)).toEqual(seconds);
  });

  it('gives each retry of a call an identity of its own, and stops at the first success', async () => {
    const keys = [];
    mill.functions.flaky = (_, { idempotencyKey }) => {
      if (keys.push(idempotencyKey) < 3) throw new ProblemError({ type: `${errors}/communication`, status: 503 });
      return 'ok';
    };
    expect(
      await mill.output(
        `do: [{t: {try: [{c: {call: flaky}}], catch: {errors: {with: {status: 503}}, retry: {jitter: {from: PT0S, to: PT0.01S}}}}}]`,
      ),
    ).toBe('ok');
    expect(new Set(keys).size).toBe(3);
  });

  it('bounds each try by attempt.duration and all by limit.duration, and then runs the handler', async () => {
    const instance = await mill.start(`do:
      - t:
          try: [{slow: {wait: P1D}}]
          catch:
            errors: {with: {status: 503}}
            retry: {limit: {attempt: {duration: PT10M}, duration: PT25M}}
            do: [{h: {set: '\${ $error.status }'}}]`);
    await mill.skip(24 * 60_000);
    expect((await mill.engine.instance(instance.id)).status).toBe('waiting');
    await mill.skip(2 * 60_000);
    expect(await mill.outputOf(instance)).toBe(408);
    expect((await mill.history(instance)).filter(({ type }) => type === 'task.retried')).toHaveLength(2);
  });

  it('cancels what is inside a task that times out, and lets an enclosing try catch that', async () => {
    const output = await mill.output(`do:
      - t:
          try: [{slow: {timeout: {after: {milliseconds: 20}}, do: [{w: {wait: P1D}}]}}]
          catch: {do: [{h: {set: '\${ $error | [.type, .status, .instance] }'}}]}`);
    expect(output).toEqual([`${errors}/timeout`, 408, '/do/0/t/try/0/slow']);
  });

  it('faults a workflow at its own timeout, past any try', async () => {
    const { error } = await mill.run(
      '{timeout: {after: {milliseconds: 20}}, do: [{t: {try: [{w: {wait: P1D}}], catch: {}}}]}',
    );
    expect(error).toMatchObject({ status: 408, instance: '/' });
  });

  it('does not end a wait early', async () => {
    const instance = await mill.start('do: [{w: {wait: {days: 30}}}]', 'kept');
    await mill.skip(29 * 86_400_000);
    expect(await mill.engine.instance(instance.id)).toMatchObject({
      status: 'waiting',
      waitingOn: [{ kind: 'timer', task: '/do/0/w' }],
    });
    await mill.skip(86_400_000);
    expect(await mill.outputOf(instance)).toBe('kept');
  });

  it("calls a function of the definition with its arguments, and none of the caller's variables", async () => {
    const output = await mill.output(`
      use: {functions: {double: {for: {in: '[0]'}, do: [{d: {set: '\${ {n: (.n * 2 + $item)} }'}}]}}}
      do: [{l: {for: {in: '[5]'}, do: [{c: {call: double, with: {n: '\${ $item }'}}}]}}]`);
    expect(output).toEqual({ n: 10 });
  });

  it('runs a subflow, and raises its error at the task that ran it', async () => {
    const { name } = await mill.deploy(`do: [{no: {if: '.n < 0', ${boom}}}, {a: {set: '\${ .n + 1 }'}}]`);
    const parent = `do: [{r: {run: {workflow: {namespace: test, name: ${name}, version: 1.0.0, input: {n: '\${ .m }'}}}}}]`;
    expect(await mill.output(parent, { m: 1 })).toBe(2);
    expect((await mill.run(parent, { m: -1 })).error).toMatchObject({ status: 418, instance: '/do/0/r' });
  });

  it('goes on at once after a subflow that it does not await', async () => {
    const child = await mill.deploy('do: [{w: {wait: P1D}}]');
    const parent = await mill.run(
      `do: [{r: {run: {await: false, workflow: {namespace: test, name: ${child.name}, version: latest}}}}]`,
      'in',
    );
    expect(parent.output).toBe('in');
    await eventually(async () =>
      expect(await mill.instancesOf(child)).toMatchObject([{ status: 'waiting', parent: parent.id }]),
    );
  });

  it('names a subflow that is not deployed', async () => {
    const { error } = await mill.run('do: [{r: {run: {workflow: {namespace: test, name: absent, version: 2.0.0}}}}]');
    expect(error).toMatchObject({
      type: `${errors}/configuration`,
      detail: 'the workflow test/absent@2.0.0 is not deployed',
    });
  });

  it('treats __proto__ and constructor as ordinary keys', async () => {
    const input = JSON.parse(`{"__proto__": {"text": "${'x'.repeat(400)}"}, "constructor": 1}`);
    const instance = await mill.run(`do: [{a: {set: '\${ .constructor += 1 | .__proto__.n = 1 }'}}]`, input);
    const expected = `{"__proto__":{"text":"${'x'.repeat(400)}","n":1},"constructor":2}`;
    expect(JSON.stringify(instance.output)).toBe(expected);
    expect(JSON.stringify((await mill.engine.stateAt(instance.id)).state.output)).toBe(expected);
  });
});
