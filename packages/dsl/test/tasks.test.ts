import { describe, expect, it } from 'vitest';
import { isImplicit, standardProblem } from '#dsl';
import { compileYaml, problems, programOf, scope, taskOf } from './definitions.ts';

describe('the program', () => {
  const program = programOf(`
    use:
      functions:
        greet: { set: { a: 1 } }
    do:
      - loop:
          for: { in: .pets }
          do:
            - guard:
                try:
                  - hello: { call: greet, with: { name: '\${ $item }' } }
                catch: { do: [rest: { wait: PT1S }], then: after }
            - after: { wait: PT1S, then: exit }
      - pick:
          switch:
            - otherwise: { then: end }
            - again: { when: .more, then: loop }
  `);

  it('names written tasks by their pointers, and bodies after their owners', () => {
    expect([...program.tasks].map(([id, { kind }]) => `${id} ${kind}`).sort()).toEqual([
      '/do/0/loop loop',
      '/do/0/loop/do/0/guard try',
      '/do/0/loop/do/0/guard/catch/do/0/rest wait',
      '/do/0/loop/do/0/guard/try/0/hello invoke',
      '/do/0/loop/do/0/guard~catch sequence',
      '/do/0/loop/do/0/guard~try sequence',
      '/do/0/loop/do/1/after wait',
      '/do/0/loop~body sequence',
      '/do/1/pick switch',
      '/use/functions/greet set',
      '~workflow sequence',
    ]);
    expect(program.root.source.pointer).toBe('');
    expect(program.tasks.get('/do/0/loop~body').source).toEqual({ pointer: '/do/0/loop', line: 5, column: 5 });
  });

  it('turns names into ids, and puts the default case last', () => {
    expect(program.tasks.get('/do/0/loop/do/0/guard').catches[0].then).toBe('/do/0/loop/do/1/after');
    expect(program.tasks.get('/do/0/loop/do/0/guard/try/0/hello').target).toBe('/use/functions/greet');
    expect(program.tasks.get('/do/1/pick').cases.map(({ then }) => then)).toEqual(['/do/0/loop', 'end']);
  });

  it('does not mistake a name with a tilde for an implicit task', () => {
    expect(isImplicit(programOf('do: [a~body: { wait: PT1S }]').root.tasks[0].id)).toBe(false);
  });

  it('refuses to loop over what is not an array', () => {
    expect(() => program.root.tasks[0].items({}, scope())).toThrow(
      'must be an array, but is null, in `.pets` at test.yaml:6:18',
    );
  });
});

describe('calls', () => {
  const host = { hasFunction: (name) => name === 'charge' };

  it("gives a host function its 'with', or else the task's input", () => {
    const call = taskOf({ call: 'charge', with: { sum: '${ .a }' } }, {}, host);
    expect(call).toMatchObject({ kind: 'call', protocol: 'function', function: 'charge' });
    expect(call.arguments({ a: 1 }, scope())).toEqual({ sum: 1 });
    expect(taskOf({ call: 'charge' }, {}, host).arguments({ a: 1 }, scope())).toEqual({ a: 1 });
  });

  it('lets a declared function wrap the host function of the same name', () => {
    const { tasks } = programOf('use: { functions: { charge: { call: charge } } }\ndo: [pay: { call: charge }]', host);
    expect([tasks.get('/do/0/pay').kind, tasks.get('/use/functions/charge').protocol]).toEqual(['invoke', 'function']);
  });

  it('runs the newest version of a subflow unless one is named', () => {
    const subflow = (rest) =>
      programOf(`do: [a: { run: { workflow: { namespace: n, name: w, ${rest} } }]`).root.tasks[0];
    expect(subflow('version: latest }')).toMatchObject({ await: true });
    expect(subflow('version: latest }').workflow).toStrictEqual({ namespace: 'n', name: 'w' });
    expect(subflow('version: 1.10 }, await: false')).toMatchObject({ workflow: { version: '1.10' }, await: false });
  });

  const request = (fields, input, rest?) =>
    taskOf({ call: 'http', with: { method: 'get', endpoint: 'https://a.test', ...fields } }, rest).arguments(
      input,
      scope(),
    );

  it('evaluates a whole HTTP request', () => {
    const fields = {
      method: 'post',
      endpoint: { uri: 'https://a.test/{id}', authentication: { use: 'user' } },
      headers: { 'X-Count': '${ .id }', 'X-Absent': '${ .none }' },
      query: '${ { q: [1, 2] } }',
      body: { id: '${ .id }' },
      output: 'response',
      redirect: true,
    };
    const use = { authentications: { user: { basic: { username: 'ada', password: '${ .pin }' } } } };
    expect(request(fields, { id: 7, pin: 1234 }, { use })).toStrictEqual({
      method: 'POST',
      uri: 'https://a.test/7',
      headers: { 'X-Count': '7' },
      query: { q: [1, 2] },
      body: { id: 7 },
      output: 'response',
      redirect: true,
      authentication: { basic: { username: 'ada', password: '1234' } },
    });
    expect(request({}, null)).toStrictEqual({
      method: 'GET',
      uri: 'https://a.test',
      output: 'content',
      redirect: false,
    });
  });

  it('percent-encodes the values of a URI template, and reads names verbatim', () => {
    const endpoint = 'https://a.test/{a}/{b.c}/{missing}{constructor}?q={d}';
    const { uri } = request({ endpoint }, { a: "é /?&'{d}", 'b.c': true, b: { c: 1 }, d: '..' });
    expect(uri).toBe('https://a.test/%C3%A9%20%2F%3F%26%27%7Bd%7D/true/?q=..');
  });

  it.each([
    [{ endpoint: 'https://a.test/{a}' }, [1], /\{a\} must be a string, a number or a boolean, but is an array/],
    [{ endpoint: 'https://a.test/pets/{a}/photo' }, '..', /another path/],
    [{ endpoint: '${ .a }' }, 'file:///a', /not an HTTP URI/],
    [{ headers: { A: '${ .a }' } }, 'a\r\nB: c', /line break/],
    [
      { endpoint: { uri: 'https://a.test', authentication: { bearer: { token: '${ .a }' } } } },
      null,
      /token: must be a string/,
    ],
  ])('fails on %j with %j', (fields, a, message) => {
    expect(() => request(fields, { a })).toThrow(
      expect.objectContaining({ name: 'ExpressionError', message: expect.stringMatching(message) }),
    );
  });
});

describe('errors', () => {
  const catchOf = (handler) => taskOf({ try: [], catch: handler }).catches[0];
  const error = standardProblem('communication', 'Down', 503);

  it('raises an error with its expressions evaluated', () => {
    const raise = taskOf({ raise: { error: { type: 'urn:a', status: 409, title: '${ .none }', detail: '${ .a }' } } });
    expect(raise.error({ a: [1] }, scope())).toStrictEqual({ type: 'urn:a', status: 409, detail: '[1]' });
  });

  it.each([
    [{ type: 'https://serverlessworkflow.io/dsl/errors/types/communication' }, true],
    [{ type: error.type, status: 503, details: 'Down' }, true],
    [{ type: error.type, status: 404 }, false],
    [{ type: 'https://serverlessworkflow.io/dsl/errors/types/timeout' }, false],
    [{ detail: 'Up' }, false],
  ])('filters by %j', (filter, caught) => {
    expect(catchOf({ errors: { with: filter } }).when(error, scope())).toBe(caught);
  });

  it("tests conditions on ., $error and the catch's own name", () => {
    const { when } = catchOf({
      as: 'e',
      when: '.status > 500 and $error == $e',
      exceptWhen: '${ $error.status == 504 }',
    });
    const holds = (status) => when({ status }, scope({ e: { status } }));
    expect([500, 503, 504].map(holds)).toEqual([false, true, false]);
  });

  it.each([
    [undefined, [2, 2, 2, 2]],
    [{ constant: {} }, [2, 2, 2, 2]],
    [{ linear: {} }, [2, 4, 6, 8]],
    [{ exponential: null }, [2, 4, 8, 16]],
    [{ exponential: { maxDelay: 'PT5S' } }, [2, 4, 5, 5]],
  ])('spaces retries by %j', (backoff, seconds) => {
    const { retry } = catchOf({ retry: { delay: 'PT2S', backoff } });
    expect([1, 2, 3, 4].map((n) => retry.delay(n, 0.5, null, scope()) / 1000)).toEqual(seconds);
  });

  it('adds jitter, keeps a late delay finite, and carries the limits', () => {
    const limit = { attempt: { count: 3, duration: 'PT1S' }, duration: { minutes: 1 } };
    const jitter = { from: 'PT1S', to: 'PT3S' };
    const { retry } = catchOf({ retry: { delay: 'PT1S', backoff: { exponential: {} }, jitter, limit } });
    expect(retry.delay(1, 0.25, null, scope())).toBe(2500);
    expect(new Date(retry.delay(5000, 0, null, scope())).getUTCFullYear()).toBe(2969);
    expect([retry.maxRetries, retry.attemptTimeout(null, scope()), retry.totalTimeout(null, scope())]).toEqual([
      3, 1000, 60_000,
    ]);
  });
});

describe('schedules', () => {
  const noon = Date.UTC(2030, 0, 1, 12);
  const cronOf = (metadata) => compileYaml('schedule: { cron: 0 0 * * * }\ndo: []', {}, metadata);

  it("ticks in the engine's time zone unless the definition names one", () => {
    const { cron, overlap } = cronOf({}).program.schedule;
    expect([cron.next(noon, 'UTC'), cron.next(noon, 'Asia/Tokyo')]).toEqual([
      Date.UTC(2030, 0, 2),
      Date.UTC(2030, 0, 1, 15),
    ]);
    expect(cron.next(Date.UTC(2030, 0, 2), 'UTC')).toBe(Date.UTC(2030, 0, 3));
    const own = cronOf({ timezone: 'Europe/Paris', overlap: 'skip' }).program.schedule;
    expect([own.cron.next(noon, 'UTC'), own.overlap, overlap]).toEqual([Date.UTC(2030, 0, 1, 23), 'skip', 'allow']);
  });

  it('reads intervals', () => {
    expect(programOf('schedule: { every: pt1m, after: { hours: 1 } }\ndo: []').schedule).toMatchObject({
      every: 60_000,
      after: 3_600_000,
    });
  });

  it.each([
    ['cron: 61 * * * *', /Invalid cron expression/],
    ['cron: tomorrow', /Invalid cron expression/],
    ['cron: 0 0 30 2 *', /never fires/],
    ['every: PT0S', /longer than zero/],
    ['every: "${ .a }"', /no data yet/],
    ['on: { one: { with: { subject: "${ $context.a }" } } }', /No variable exists here/],
  ])('objects to %s', (schedule, message) => {
    expect(problems(`schedule: { ${schedule} }\ndo: []`)).toEqual([expect.stringMatching(message)]);
  });

  it('refuses an unknown time zone', () => {
    expect(cronOf({ timezone: 'Mars/Olympus' }).diagnostics).toMatchObject([
      { message: "Unknown time zone 'Mars/Olympus'" },
    ]);
  });
});

describe('older spellings', () => {
  const alpha = `
    use:
      authentications:
        user: { bearer: { token: abc } }
    do:
      both:
        execute:
          compete: true
          concurrently:
            get:
              call: http
              with: { method: get, uri: { uri: 'https://a.test', authentication: user } }
              output: { from: .a, to: .b }
      guard:
        try: { emit: { event: { source: /a, type: b } } }
        catch: {}
  `;

  it('compile to the current forms', () => {
    const { tasks } = programOf(alpha);
    const get = tasks.get('/do/0/both/fork/branches/0/get');
    expect(tasks.get('/do/0/both')).toMatchObject({ kind: 'fork', compete: true });
    expect(get.arguments(null, scope()).authentication).toEqual({ bearer: { token: 'abc' } });
    expect([get.output, get.export].map(({ formula }) => formula({ a: 1, b: 2 }, scope()))).toEqual([1, 2]);
    expect(get.source).toMatchObject({ line: 9, column: 9 });
    expect(tasks.get('/do/1/guard/try/0/task').event(null, scope())).toEqual({ source: '/a', type: 'b' });
  });

  it('each get a warning with the current spelling', () => {
    expect(problems(alpha)).toHaveLength(9);
    expect(problems(alpha)).toContain("12:21 'output.from' is an older spelling | Write 'output.as'.");
  });
});

describe('an extended user task', () => {
  it.each([
    ['last', '/do/2/last'],
    ['continue', '/do/1/next'],
    ['exit', '/do~exit'],
    ['end', '/do~end'],
  ])("runs the 'after' list before it follows an outcome's then: %s", (then, destination) => {
    const { tasks } = programOf(`
      use:
        extensions:
          - audit: { extend: call, after: [note: { set: { noted: true } }] }
      do:
        - review: { call: userTask, with: { outcomes: [{ code: done, then: ${then} }] } }
        - next: { wait: PT1S }
        - last: { wait: PT1S }
    `);
    const [outcome] = tasks.get('/do/0/review~work').outcomes;
    expect(tasks.get(outcome.then)).toMatchObject({ tasks: [{ tasks: [{ name: 'note' }] }], then: destination });
  });
});
