import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { compile } from '../../src/compile.ts';
import { migrate } from '../../src/migration/index.ts';

const header = "id: test\nname: test\nversion: 1.0.0\nspecVersion: '0.8'\n";
const migrated = async (text, profile) => {
  const migration = await migrate({ text: header + text, profile });
  return {
    ...migration,
    workflow: parse(migration.text),
    said: migration.findings.map(({ line, kind, message }) => `${line} ${kind}: ${message}`),
  };
};

describe('a definition with states', () => {
  it('becomes one task for each, with no more than it needs', async () => {
    const { text } = await migrated(`description: Counts
functions: [{name: next, type: expression, operation: '.n += 1'}]
start: check
states:
  - {name: add, type: operation, stateDataFilter: {input: '\${ . }'}, actions: [{functionRef: next}], transition: check}
  # The way out.
  - name: check
    type: switch
    dataConditions: [{name: low, condition: .n < 3, transition: add}]
    defaultCondition: {end: true}`);
    expect(text).toBe(`document:
  dsl: 1.0.3
  namespace: default
  name: test
  version: 1.0.0
  summary: Counts

use:
  functions:
    next:
      set: \${ .n += 1 }

do:
  # The way out.
  - check:
      switch:
        - low:
            when: \${ .n < 3 }
            then: add
        - default:
            then: end

  - add:
      call: next
      then: check
`);
  });

  it('gets names that DSL 1.0 allows, and says so', async () => {
    const { text, findings } = await migrate({
      text: "{id: Café_order, name: Orders, version: 1.10, specVersion: '0.8', states: [{name: end, type: sleep, duration: PT1S, transition: end}]}",
    });
    expect(parse(text)).toMatchObject({
      document: { name: 'Cafe-order', version: '1.10.0', title: 'Orders' },
      do: [{ 'end-2': { then: 'end-2' } }],
    });
    expect(findings.map(({ pointer }) => pointer)).toEqual(['/id', '/version', '/states/0/name']);
  });

  it('loses no field without a word', async () => {
    const { workflow, said } = await migrated(`owner: ada
functions: [{name: idle, type: expression, operation: .}]
errors: [{name: gone, code: 404, description: Not there}]
states:
  - name: nap
    type: sleep
    duration: PT1S
    colour: red
    metadata: {team: night}
    onErrors: [{errorRef: gone, end: true}]
    end: true`);
    expect(workflow.document.metadata).toEqual({ owner: 'ada' });
    expect(workflow.do[1].nap.metadata).toEqual({ team: 'night' });
    expect(said).toEqual([
      "5 note: The unknown field 'owner' is kept under document.metadata",
      "6 note: Nothing uses 'functions', so it is left out",
      "7 note: DSL 1.0 has no place for this 'description', so it is left out",
      expect.stringMatching(/^12 unsupported: Unknown field 'colour'/),
    ]);
  });

  it.each(['usertask', 'userproxyagent'])('keeps a %s state in a task that faults, and reports it', async (type) => {
    const state = { name: 'ask', type, outcomeVariable: 'answer', end: true };
    const { workflow, said } = await migrated(`states: [${JSON.stringify(state)}]`);
    expect(workflow.do).toMatchObject([{ ask: { raise: {}, metadata: { original: state } } }]);
    expect(said).toContain(`5 unsupported: DSL 1.0 has no task for a state of type '${type}'`);
  });

  const calling = (declared, action = '') =>
    `functions: [{name: f, ${declared}}]\nstates: [{name: a, type: operation, actions: [{functionRef: f${action}}], end: true}]`;
  const get = "type: http, operation: {method: GET, uri: 'http://service.test/'}";

  it.each([
    [
      /unsupported: DSL 1.0 has no 'graphql' calls/,
      calling("type: graphql, operation: 'http://service.test#query#pet'"),
    ],
    [/unsupported: .*nothing like \$WORKFLOW.headers/, calling('type: expression, operation: $WORKFLOW.headers')],
    [
      /^6 unsupported: Only a call may read a secret/,
      `secrets: [s]\n${calling('type: expression, operation: $SECRETS.s')}`,
    ],
    [
      /differs: The delays differ/,
      `retries: [{name: r, delay: PT1S, multiplier: 3}]\n${calling(get, ', retryRef: r')}`,
    ],
    [
      /unsupported: A schedule has no first or last time/,
      `start: {schedule: 'R/2030-01-01T00:00:00Z/PT1H'}\n${calling(get)}`,
    ],
    [
      /differs: A subflow that is not awaited/,
      'states: [{name: a, type: operation, actions: [{subFlowRef: {workflowId: b, invoke: async}}], end: true}]',
    ],
  ])('is reported: %s', async (reason, text) => {
    expect((await migrated(text)).said).toContainEqual(expect.stringMatching(reason));
  });

  it.each([
    ['reduce .[] as $n (0; . + $n * $CONST.rate)', 'reduce .[] as $n (0; . + $n * $context.constants.rate)'],
    ['def times($n): . * $n; times($CONST.rate)', 'def times($n): . * $n; times($context.constants.rate)'],
    ['. as {a: [$b], $c} | $b + $c + $CONST.rate', '. as {a: [$b], $c} | $b + $c + $context.constants.rate'],
    ['$ENV.RATE // $CONST.rate', '$ENV.RATE // $context.constants.rate'],
  ])("has the language's variables rewritten, and not jq's own, in %s", async (source, expected) => {
    const { workflow, said } = await migrated(
      `constants: {rate: 2}\n${calling(`type: expression, operation: '${source}'`)}`,
    );
    expect(workflow.use.functions.f.set).toBe(`\${ ${expected} }`);
    expect(said.filter((line) => !line.includes(' note: '))).toEqual([]);
  });

  it('retries no error if none is listed as retryable', async () => {
    const { workflow } = await migrated(
      `retries: [{name: r, delay: PT1S}]\n${calling(get, ', retryRef: r, retryableErrors: []')}`,
    );
    expect(workflow.do[0].a.catch).toEqual({ when: '${ false }', retry: 'r' });
  });

  it.each([
    '',
    '[1]',
    'a: [',
    'states: 3',
    'states: [3, {}, {type: foreach}, {type: event}, {type: switch, eventConditions: [{}]}]',
    calling("type: custom, operation: 'knative://['"),
    'constants: missing.json\nstates: [{name: a, type: sleep, duration: $CONST.pause, end: true}]',
  ])('is invalid, and nothing worse, if it is %j', async (text) => {
    expect((await migrate({ text })).findings.map(({ kind }) => kind)).toContain('invalid');
  });
});

describe('a definition in the spellings of a 1.0 alpha', () => {
  const current = `# Orders
document:
  dsl: 1.0.3 # the language
  namespace: shop
  name: orders
  version: '1.0.0'

x-pause: &pause { seconds: 1 }

do:
  # First ask.
  - ask:
      call: http
      with:
        method: "get"
        endpoint: https://shop.test/orders # the shop
      output:
        as: .items

  # Then wait.
  - rest:
      do:
        - nap:
            wait: *pause
  - hear:
      listen:
        to: { one: { with: { type: paid } } }
      foreach:
        item: event
`;
  const older = `# Orders
document:
  dsl: 1.0.0-alpha1 # the language
  namespace: shop
  name: orders
  version: '1.0.0'

x-pause: &pause { seconds: 1 }

do:
  # First ask.
  ask:
    call: http
    with:
      method: "get"
      uri: https://shop.test/orders # the shop
    output:
      from: .items

  # Then wait.
  rest:
    execute:
      sequentially:
        - nap:
            wait: *pause
  hear:
    listen:
      to: { one: { with: { type: paid } } }
      foreach:
        item: event
`;

  it('is upgraded with its comments, quotes, anchors and blank lines', async () => {
    expect(await migrate({ text: older })).toEqual({ text: current, findings: [] });
    expect(compile({ text: current }).diagnostics).toEqual([]);
  });

  it('keeps a comment whose field has moved', async () => {
    const race = '  race:\n    execute:\n      # Both at once.\n      concurrently:\n        one: { set: { a: 1 } }\n';
    const { text } = await migrate({ text: older + race });
    expect(text).toBe(
      `${current}  - race:\n      # Both at once.\n      fork:\n        branches:\n          - one: { set: { a: 1 } }\n`,
    );
  });

  it('is left as it is once it is current', async () => {
    const text = current.replace('call: http', 'call:    http');
    expect((await migrate({ text })).text).toBe(text);
  });
});
