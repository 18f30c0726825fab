import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compile, parseData } from '#dsl';
import { compileYaml, problems } from './definitions.ts';

const inTask = (task) => problems(`do:\n- it: ${task}`).map((problem) => problem.replace(/^\S+ /, ''));

describe('validation', () => {
  it('reports every problem at once, each with its place and a suggestion', () => {
    const found = problems(`
      use:
        retries:
          patient: { delay: PT1S }
      do:
        - fetch:
            call: http
            with:
              methd: get
              endpoint: \${ $contxt.url }
            then: stor
        - store:
            try:
              - save:
                  set: \${ .a | lenght }
            catch:
              retry: patent
        - store:
            wait: P1M
    `);
    expect(found).toEqual([
      "8:9 Unknown field 'methd' in 'with' | Did you mean 'method'?",
      '9:22 $contxt is not defined here | Did you mean $context?',
      "10:13 Unknown task 'stor' | Did you mean 'store'?",
      '14:26 Invalid jq: lenght/0 is not defined | Did you mean `length`?',
      "16:16 Unknown retry policy 'patent' | Did you mean 'patient'?",
      "17:5 There is already a task named 'store' in this list, on line 11 | Give each task its own name.",
      '18:13 Months and years have no fixed length | Use days: P30D.',
    ]);
  });

  it('gives the file and the pointer, and no program', () => {
    expect(compileYaml('do:\n- a/b: { set: { x: 1 }, then: nowhere }')).toEqual({
      diagnostics: [expect.objectContaining({ file: 'test.yaml', pointer: '/do/0/a~1b/then', code: 'reference' })],
    });
  });

  it.each([
    ['plain', 'if: .a + ) + 1', '3:14'],
    ['single-quoted', `if: '\${ "it''s" + ) }'`, '3:23'],
    ['double-quoted', 'if: "\\"a\\u0041\\"\\t+ )"', '3:25'],
    ['block', 'if: |\n      .a\n        + )', '5:11'],
    ['folded', 'if: >-\n      ${ .a\n\n      + ) }', '6:9'],
  ])('points at a jq syntax error inside a %s scalar', (_, field, place) => {
    const [problem] = problems(`do:\n- it:\n    ${field}\n    set: { a: 1 }`);
    expect(problem).toMatch(new RegExp(`^${place} Invalid jq`));
  });

  it.each([
    ['{ sett: { a: 1 } }', "Unknown field 'sett' in 'it' | Did you mean 'set'?"],
    ['{ if: .a }', /^'it' needs one of 'call', 'for', .* or 'do'/],
    ['{ set: { a: 1 }, wait: PT1S }', "'it' has both 'set' and 'wait' | Keep only one."],
    ['{ for: { in: .a } }', /^'it' is missing 'do'/],
    ['{ do: 5 }', /^'do' must be a list, but is a number/],
    ['{ do: [hello] }', /^Item 1 of 'do' must be a mapping, but is text/],
    ['{ set: {} }', /^'set' is empty/],
    ['{ fork: { branches: [], compete: "yes" } }', /^'compete' must be true or false, but is text/],
    ['{ for: { in: .a, each: $pet }, do: [] }', /^'each' is not valid \| It must be letters/],
    ['{ listen: { to: { any: [] }, read: envelop } }', "'read' cannot be 'envelop' | Did you mean 'envelope'?"],
    ['{ listen: { to: { all: [] } } }', /at least one filter/],
    ['{ call: htpp }', "Unknown function 'htpp' | Did you mean 'http'?"],
    ['{ call: http }', /^'it' is missing 'with'/],
    ['{ call: http, with: { method: get, endpoint: example.com } }', /not an HTTP URI/],
    ['{ call: http, with: { method: get, endpoint: "http://a/${ .id }" } }', /only part of a URI/],
    ['{ raise: { error: gone } }', "Unknown error 'gone' | Define it under use.errors."],
    ['{ wait: PT1S, timeout: PT5S }', /write \{ after: PT5S \}/],
    ['{ wait: 30s }', "'30s' is not an ISO 8601 duration | Write PT30S."],
    ['{ wait: P30S }', /Write PT30S/],
    ['{ wait: 30 }', /\{ seconds: 30 \}/],
    ['{ wait: { second: 1 } }', /Did you mean 'seconds'/],
    ['{ wait: { months: 2 } }', /Use days: \{ days: 60 \}/],
    ['{ switch: [a: { then: end }, b: { then: exit }] }', /^Both 'a' and 'b' are default cases/],
    ['{ fork: { branches: [a: { wait: PT1S, then: b }, b: { wait: PT1S }] } }', /cannot reach 'b'/],
    ['{ do: [a: { wait: PT1S, then: it }] }', /cannot reach 'it'.*'exit'/],
    ['{ set: "${ .a } and ${ .b }" }', /One \$\{ \} must enclose the whole value/],
    ['{ set: { a: "Hi ${ .name }" } }', /only part of a string is taken as text/],
    ['{ set: { a: .name } }', "'.name' is taken as text here | To evaluate it, write ${ .name }."],
    ['{ set: "${ $secrets.key }" }', /would be written to the journal/],
    ['{ emit: { event: { with: { source: /a, type: b, orderId: 1 } } } }', /Name it 'orderid'/],
    ['{ wait: PT1S, input: { schema: { document: { type: objet } } } }', /^'type' is not valid JSON Schema.*"object"/],
    ['{ wait: PT1S, input: { schema: { document: { $ref: "#/nope" } } } }', /^The JSON Schema is not valid/],
    ['{ wait: PT1S, input: { schema: { document: { $ref: other.json } } } }', /cannot be read/],
    ['{ wait: PT1S, input: { schema: { resource: { endpoint: "file:a" } } } }', /cannot be read/],
  ])('says one thing about %s', (task, message) => {
    expect(inTask(task)).toEqual([expect.stringMatching(message instanceof RegExp ? message : literally(message))]);
  });

  it('knows where the variables of loops, catches and exports exist', () => {
    const found = problems(`
      use:
        functions:
          f: { set: '\${ $pet }' }
      do:
        - loop:
            for: { each: pet, in: $pet }
            while: $pet and $index
            do:
              - guard:
                  try: [a: { set: '\${ [$pet, $e] }' }]
                  catch: { as: e, when: $e and $error, do: [b: { set: '\${ [$e, $error] }' }] }
            if: $output
            output: { as: $output }
            export: { as: '[$output, (1 as $x | $x)]' }
    `);
    expect(found.map((problem) => problem.split(' ', 2).join(' '))).toEqual([
      '3:19 $pet',
      '6:29 $pet',
      '10:40 $e',
      '11:74 $error',
      '12:11 $output',
    ]);
  });

  it('checks a component with the variables of the task that names it, and also when none does', () => {
    const found = problems(`
      use:
        errors:
          used: { type: a, status: 400, title: '\${ $item }' }
          unused: { type: a, status: 400, title: '\${ $item + }' }
      do:
        - loop: { for: { in: . }, do: [a: { raise: { error: used } }] }
    `);
    expect(found).toEqual([expect.stringMatching(/^4:\d+ Invalid jq/)]);
  });

  it('recognises a task whose fields are not indented', () => {
    expect(problems('do:\n- it:\n  call: http\n  with: {}')[0]).toMatch(/^2:3 'it' is empty \| Indent/);
  });

  it('warns of a misspelt section, but not of one that holds anchors', () => {
    expect(problems('x-defaults: 1\nschedul: {}\ndo: []')).toEqual([
      "2:1 The unknown field 'schedul' is ignored | Did you mean 'schedule'?",
    ]);
  });

  it.each([
    ['document: { dsl: 2.0.0 }', "version '2.0.0'"],
    ['evaluate: { language: js }', "language 'js'"],
  ])('refuses %j by name', (text, name) => {
    expect(compile({ text }).diagnostics).toMatchObject([
      { code: 'unsupported', message: expect.stringContaining(name) },
    ]);
  });

  it.each(['', '[]', 'hello', '{', 'a: *b'])('answers %j with a diagnostic', (text) => {
    expect(compile({ text }).diagnostics).toMatchObject([{ severity: 'error', line: 1 }]);
  });

  it('stops at a thousand errors, and says so', () => {
    const found = problems(`do: [${'x,'.repeat(2000)}]`);
    expect([found.length, found.at(-1)]).toEqual([1001, expect.stringContaining('stopped after 1000 errors')]);
  });

  it('counts each reference to a component towards the size limit', () => {
    const tasks = Array.from({ length: 10 }, (_, n) => `- t${n}: { raise: { error: e } }`).join('\n');
    const text = `use: { errors: { e: { type: a, status: 400, title: ${'x'.repeat(500)} } } }\ndo:\n${tasks}`;
    const limits = { documentBytes: 2000, documentDepth: 200 };
    expect(problems(text, { limits })).toEqual([expect.stringMatching(/^6:\d+ With its references .* 2000 bytes/)]);
  });

  it('compiles tasks nested as deep as a document may be', () => {
    const { program } = compileYaml(`do: ${'[a: { do: '.repeat(66)}[]${' }]'.repeat(66)}`);
    expect(program.tasks.size).toBe(67);
  });

  it('never throws, whatever replaces a part of a definition', () => {
    const valid = parseData(`
      document: { dsl: 1.0.3, namespace: a, name: b, version: 1.0.0, metadata: { timezone: UTC } }
      schedule: { every: PT1S, cron: '* * * * *', on: { any: [{ with: { type: a }, correlate: { k: { from: .a } } }] } }
      use: { timeouts: { t: { after: { seconds: 1 } } }, errors: { e: { type: a, status: 1 } }, functions: { f: { wait: PT1S } } }
      do:
        - a: { for: { in: . }, do: [b: { call: f, timeout: t, output: { as: ., schema: { document: {} } } }] }
        - c: { try: [d: { raise: { error: e } }], catch: { errors: { with: { type: a } }, retry: { delay: PT1S } } }
        - e: { call: http, with: { method: get, endpoint: { uri: 'http://a/{b}', authentication: { bearer: { token: a } } } } }
        - f: { emit: { event: { with: { source: a, type: b, time: 1 } } }, then: g }
        - g: { switch: [h: { when: ., then: end }] }
        - i: { fork: { branches: [j: { run: { workflow: { namespace: a, name: b } } }] } }
        - k: { listen: { to: { any: [], until: . } }, foreach: { do: [l: { set: { a: 1 } }] } }
    `);
    const paths = (value) =>
      typeof value === 'object'
        ? Object.keys(value).flatMap((key) => [[key], ...paths(value[key]).map((p) => [key, ...p])])
        : [];
    const junk = fc.oneof(
      fc.jsonValue({ maxDepth: 2 }),
      fc.constantFrom(undefined, null, '', '${', '${ }', 'constructor', [], {}),
    );
    const property = fc.property(fc.constantFrom(...paths(valid)), junk, (path, value) => {
      const definition = structuredClone(valid);
      path.slice(0, -1).reduce((parent, key) => parent[key], definition)[path.at(-1)] = value;
      const { program, diagnostics } = compile({ text: JSON.stringify(definition) });
      expect(program === undefined).toBe(diagnostics.some(({ severity }) => severity === 'error'));
      expect(diagnostics.filter(({ suggestion }) => !suggestion)).toEqual([]);
    });
    expect(compile({ text: JSON.stringify(valid) }).diagnostics).toEqual([]);
    fc.assert(property, { seed: 1, numRuns: 150 });
  });
});

function literally(text) {
  return `^${text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}$`;
}
