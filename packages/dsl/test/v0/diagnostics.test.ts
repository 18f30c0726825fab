import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { compile, pin } from '#dsl';

const header = "id: w\nname: w\nversion: '1'\nspecVersion: '0.8'\n";
const ending = 'states: [{ name: a, type: operation, end: true }]';
const acting = (action, more = '') =>
  `${more}\nstates: [{ name: a, type: operation, actions: [${action}], end: true }]`;
const custom = (operation) =>
  acting('{ functionRef: f }', `functions: [{ name: f, type: custom, operation: '${operation}' }]`);
const found = (text, source) =>
  compile({ text: header + text, ...source }).diagnostics.map(({ severity, message }) => `${severity}: ${message}`);

describe('checking a 0.x definition', () => {
  it.each([
    ['states: [{ name: a, type: operation }]', 'leads nowhere'],
    ['states: [{ name: a, type: operation, transition: b }]', "Unknown state 'b'"],
    ['states: [{ name: a, type: operation, transition: a, end: true }]', "both 'transition' and 'end'"],
    ['states: [{ name: a, type: operation, end: true }, { name: a, type: operation, end: true }]', 'used twice'],
    ['states: [{ name: a, type: injec, end: true }]', "states of type 'injec'"],
    ['states: [{ name: a, type: operation, actoins: [], end: true }]', "Unknown field 'actoins'"],
    ['states: [{ name: a, type: operation, compensatedBy: a, end: true }]', 'not marked for compensation'],
    ['states: [{ name: a, type: sleep, duration: soon, end: true }]', 'not an ISO 8601 duration'],
    ['states: [{ name: a, type: foreach, inputCollection: .a, batchSize: 0, end: true }]', 'from 1 up'],
    [acting("{ sleep: {}, condition: '${ .a + }' }"), 'Invalid jq'],
    [acting("{ sleep: {}, condition: '$CONTS.a' }"), '$CONTS is not defined'],
    [
      acting(
        "{ functionRef: { refName: f, arguments: '$SECRETS.a' } }",
        'functions: [{ name: f, type: expression, operation: . }]',
      ),
      "The secret 'a' is not declared",
    ],
    [acting('{ functionRef: f }', "functions: [{ name: f, type: expression, operation: 'fn:f' }]"), 'refers to itself'],
    [`start: { schedule: R5/PT1H }\n${ending}`, 'not a recurring interval'],
    [`expressionLang: js\n${ending}`, "language 'js'"],
    [`functions: file://f.json\n${acting('{ functionRef: f }')}`, "'file://f.json' cannot be read"],
    [custom('script:python'), "'script' functions need a JVM"],
    [custom('service:java:com.acme.A::b'), "'service' functions need a JVM"],
    [custom('camel:direct:a'), "'camel' functions need a JVM"],
    [custom('ansible:run'), "Unknown custom operation 'ansible:run'"],
  ])('refuses %j', (text, message) => {
    expect(found(text)).toEqual([expect.stringMatching(/^error/)]);
    expect(found(text)[0]).toContain(message);
  });

  it('refuses another version by name', () => {
    expect(compile({ text: 'specVersion: 0.5\nstates: []' }).diagnostics).toMatchObject([
      { code: 'unsupported', message: expect.stringContaining('Serverless Workflow 0.5') },
    ]);
  });

  it('says where a mistake is, and what was meant', () => {
    const text = `${header}states:\n  - name: first\n    type: operation\n    transition: frist\n`;
    expect(compile({ text, file: 'w.yaml' }).diagnostics).toMatchObject([
      { file: 'w.yaml', line: 8, column: 17, suggestion: "Did you mean 'first'?" },
    ]);
  });

  it.each([
    ["states: [{ name: a, type: operation, end: 'true' }]", 'is text'],
    ['states: [{ name: a, type: switch, dataConditions: [], default: { end: true } }]', 'older spelling'],
    [acting("{ sleep: {}, condition: '$SECRETS.a' }", 'secrets: [a]'), 'written to the journal'],
    ["states: [{ name: a, type: inject, data: { a: '${ .b }' }, end: true }]", 'never evaluated'],
    [
      acting('{ eventRef: { triggerEventRef: e, data: { a: .b } } }', 'events: [{ name: e, type: e }]'),
      "'.b' is taken as text",
    ],
  ])('warns of %j', (text, message) =>
    expect(found(text)).toEqual([expect.stringMatching(new RegExp(`^warning.*${message}`))]),
  );

  it('only warns of an unknown field under SonataFlow, which ignores it', () => {
    expect(found('states: [{ name: a, type: operation, colour: red, end: true }]', { file: 'w.sw.yaml' })).toEqual([
      expect.stringMatching(/^warning: Unknown field/),
    ]);
  });

  it.each([
    [ending, {}, 'spec'],
    [ending, { file: 'dir/w.sw.json' }, 'sonataflow'],
    [ending, { file: 'w.sw.json', profile: 'spec' }, 'spec'],
    [`metadata: { profile: sonataflow }\n${ending}`, {}, 'sonataflow'],
    [custom('sysout'), {}, 'sonataflow'],
  ])('picks the profile for %j and %j', (text, source, profile) => {
    expect(compile({ text: header + text, ...source }).program).toMatchObject({ language: '0.8', profile });
  });

  it('pins the files that a definition and its schemas refer to', async () => {
    const files = {
      'c.yaml': 'constants: { a: 1 }',
      's/in.json': '{"properties": {"n": {"$ref": "n.json#/definitions/n"}}}',
      's/n.json': '{"definitions": {"n": {"$ref": "#/definitions/m"}, "m": {"type": "number"}}}',
    };
    const { source } = await pin(
      { text: `${header}constants: c.yaml\ndataInputSchema: s/in.json\n${ending}` },
      async (uri) => files[uri],
    );
    expect(source.resources).toEqual(files);
    const { schema } = compile(source).program.root.input;
    expect([schema({ n: 1 }), schema({ n: 'a' })]).toEqual([undefined, '/n must be number']);
  });

  const everything = parse(`${header}
start: { stateName: a, schedule: { cron: { expression: '0 * * * *', validUntil: '2030-01-01T00:00:00' }, timezone: UTC } }
timeouts: { workflowExecTimeout: { duration: PT1H, runBefore: e }, stateExecTimeout: PT1M }
events: [{ name: e, type: e, correlation: [{ contextAttributeName: k }] }]
errors: [{ name: x, code: '404' }]
retries: [{ name: r, delay: PT1S, jitter: 0.1 }]
functions: [{ name: f, operation: { /a: { get: { parameters: [{ name: p, in: path }] } } } }]
states:
  - { name: a, type: event, onEvents: [{ eventRefs: [e], actions: [{ functionRef: f, retryRef: r, sleep: { after: PT1S } }] }], transition: b }
  - { name: b, type: callback, action: { subFlowRef: s }, eventRef: e, timeouts: { eventTimeout: PT1S }, compensatedBy: u, transition: c }
  - { name: c, type: parallel, branches: [{ actions: [{ functionRef: { refName: f, invoke: async } }] }], onErrors: [{ errorRef: x, end: true }], transition: d }
  - { name: d, type: switch, dataConditions: [{ condition: .a, end: { continueAs: w, produceEvents: [{ eventRef: e }] } }] }
  - { name: e, type: foreach, inputCollection: .a, outputCollection: .b, actions: [{ functionRef: f }], end: true }
  - { name: u, type: inject, usedForCompensation: true, data: {} }`);

  it('gives tasks the ids that journals already hold', () => {
    expect([...compile({ text: JSON.stringify(everything) }).program.tasks.keys()].join(' ')).toMatchInlineSnapshot(
      `"~workflow ~begin /states/0 /states/0/onEvents~listen /states/0~triggered /states/0/onEvents/0~react /states/0/onEvents/0/actions/0~paced /states/0/onEvents/0/actions/0~guard /states/0/onEvents/0/actions/0 /states/0/onEvents/0/actions/0~sleep-after /states/1 /states/1~patience /states/1/eventRef~listen /states/1/action /states/1~silence /states/2 /states/2~work /states/2~branches /states/2/branches/0 /states/2/branches/0/actions/0~async /states/2/branches/0/actions/0 /states/3 /states/4 /states/4~each /states/4~iteration /states/4/actions/0 /states/3~no-match /states/3/dataConditions/0/end~passage /states/3/dataConditions/0/end/produceEvents/0~emit /states/3/dataConditions/0/end/continueAs ~resting ~cancelling ~end ~compensation ~undo ~compensating /states/5 ~compensated"`,
    );
  });

  it('answers any damage to a definition with diagnostics, and never throws', () => {
    const pathsOf = (value) =>
      typeof value === 'object'
        ? Object.entries(value).flatMap(([key, part]) => [[key], ...pathsOf(part).map((rest) => [key, ...rest])])
        : [];
    const damage = fc.constantFrom(
      undefined,
      null,
      '',
      'a',
      '${',
      '__proto__',
      0,
      -1,
      true,
      [],
      [null],
      [{}],
      {},
      { a: 1 },
    );
    const property = fc.property(
      fc.constantFrom(...pathsOf(everything)),
      damage,
      fc.constantFrom('spec', 'sonataflow'),
      (path, value, profile) => {
        const copy = structuredClone(everything);
        path.slice(0, -1).reduce((holder, key) => holder[key], copy)[path.at(-1)] = value;
        const { program, diagnostics } = compile({ text: JSON.stringify(copy), profile });
        expect(program === undefined).toBe(diagnostics.some(({ severity }) => severity === 'error'));
      },
    );
    fc.assert(property, { seed: 4, numRuns: 500 });
  });
});
