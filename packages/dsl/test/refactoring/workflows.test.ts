import { describe, expect, it } from 'vitest';
import { renamedData, withTasks } from './renaming.ts';

const move = '.customer.name=.client.fullName';
const [before, after] = ['${ .customer.name }', '${ .client.fullName }'];
const http = { call: 'http', with: { method: 'get', endpoint: 'https://example.com' } };

/** `build` takes a function that picks the old spelling or the new one. */
function expectRenamed(build, { renames = move, warnings = [], options } = {}) {
  expect(
    renamedData(
      build((old = before) => old),
      renames,
      options,
    ),
  ).toEqual({
    definition: build((_, current = after) => current),
    warnings: warnings.map((pattern) => expect.stringMatching(pattern)),
  });
}

describe('in a DSL 1.0 definition', () => {
  it('rewrites expressions, and not the text that looks like one', () => {
    expectRenamed((pick) =>
      withTasks([
        {
          if: pick('.customer.name', '.client.fullName'),
          metadata: { note: before },
          call: 'http',
          with: { method: 'post', endpoint: 'https://example.com', body: [pick(), 'see .customer.name'] },
        },
      ]),
    );
  });

  it('takes bare text for an expression in loose mode only', () => {
    const build = (mode, name) => withTasks([{ set: { a: name } }], { evaluate: { mode } });
    expectRenamed((pick) => build('loose', pick('.customer.name', '.client.fullName')));
    expectRenamed(() => build('strict', '.customer.name'));
  });

  it('follows a parent through input.from, set, export, a function and a loop', () => {
    expectRenamed((pick) => {
      const [parent, name] = [pick('.customer', '.client'), pick('.name', '.fullName')];
      return withTasks(
        [
          { input: { from: parent }, set: { who: '${ . }', name: 'own' }, export: { as: '{kept: .who}' } },
          { call: 'greet', with: { person: '${ .who }', name: '${ .name }' } },
          { for: { in: '[$context.kept]', each: 'one' }, do: [{ say: { set: `\${ $one${name} }` } }] },
        ],
        { use: { functions: { greet: { set: `\${ .person${name} + .name }` } } } },
      );
    });
  });

  it('follows the components of use, and extensions, where they apply', () => {
    expectRenamed((pick) =>
      withTasks([{ try: [{ fail: { raise: { error: 'bad' } } }], catch: { when: '.customer.name' } }], {
        use: {
          errors: { bad: { type: 'https://example.com/bad', status: 400, detail: pick() } },
          extensions: [{ log: { extend: 'raise', before: [{ note: { set: pick() } }] } }],
        },
      }),
    );
  });

  it("warns at a call's result or an event's data, and rewrites them on request", () => {
    const listen = (data) => ({ listen: { to: { one: { with: { type: 'a', data } } } } });
    const build = (pick) => withTasks([http, { set: pick() }, listen(pick())]);
    const warning = /is not known to come from the workflow's input/;
    expectRenamed(() => build(() => before), { warnings: [warning, warning] });
    expectRenamed(build, { options: { allSources: true } });
  });

  it('warns where one expression meets both the input and a result', () => {
    expectRenamed(() => withTasks([{ ...http, if: '.a' }, { set: before }]), { warnings: [/t1\/set: This/] });
  });

  it('keeps the keys that a set spells out, with their readers, and says so', () => {
    expectRenamed((pick) => withTasks([{ set: { customer: { name: pick() } } }, { set: before }]), {
      warnings: [/t0\/set: This builds its own \.customer\.name/],
    });
  });

  it('renames a field that the data cannot have under either name', () => {
    expectRenamed((pick) => withTasks([{ set: { a: 1 } }, { set: pick() }]));
  });

  it('warns of a value that leaves whole, and of a schema', () => {
    const schema = { document: { properties: { customer: { required: ['name'] } } } };
    const post = { call: 'http', with: { ...http.with, body: '${ .customer }' } };
    expectRenamed(() => withTasks([post], { input: { schema } }), {
      warnings: [/body: Whatever receives this value/, /schema: This schema may describe/],
    });
  });

  it('renames a placeholder of a URI, unless it would have to go deeper', () => {
    const build = (name) =>
      withTasks([{ call: 'http', with: { method: 'get', endpoint: `https://a.b/id/{${name}}` } }]);
    expectRenamed((pick) => build(pick('id', 'key')), { renames: '.id=.key' });
    expectRenamed(() => build('id'), { renames: '.id=.pet.id', warnings: [/cannot be rewritten/] });
  });

  it('comes to an end on a loop that nests its data for ever', () => {
    expectRenamed((pick) =>
      withTasks([
        { if: pick(), set: '${ 1 }', then: 'end' },
        { set: '${ {a: [.x]} }', then: 't1' },
      ]),
    );
  });

  it('refuses a definition that cannot be understood', () => {
    expect(() => renamedData(withTasks([{ set: '${ .a + }' }]), move)).toThrow(/line 1, column \d+: Invalid jq/);
  });
});

describe('in a 0.8 definition', () => {
  const workflow = (states, rest = {}) => ({
    id: 'test',
    name: 'test',
    version: '1.0',
    specVersion: '0.8',
    functions: [{ name: 'send', type: 'custom', operation: 'sysout' }],
    metadata: { profile: 'spec' },
    states: states.map((state, index) => ({
      name: `s${index}`,
      ...(state.type !== 'switch' && (index < states.length - 1 ? { transition: `s${index + 1}` } : { end: true })),
      ...state,
    })),
    ...rest,
  });
  const action = (message, actionDataFilter?) => ({
    functionRef: { refName: 'send', arguments: { message } },
    actionDataFilter,
  });
  const operation = (...actions) => ({ type: 'operation', actions });
  const asSpec = { functions: [{ name: 'send', operation: 'https://example.com/api.json#send' }] };

  it('rewrites each expression within a text, also after a result was merged in', () => {
    expectRenamed((pick) =>
      workflow([operation(action(`${pick()} .customer.name ${pick()}`), action(pick()))], asSpec),
    );
  });

  it("takes bare text for an expression under SonataFlow's profile", () => {
    expectRenamed((pick) => {
      const name = pick('.customer.name', '.client.fullName');
      return workflow([operation(action(name), action(`Hi \\(${name})`))], { metadata: {} });
    });
  });

  it('follows filters, targets, foreach parameters and expression functions', () => {
    expectRenamed(
      (pick) => {
        const sku = pick('.sku', '.code');
        const each = [action(`\${ .one${sku} + $one${sku} + .sku }`), action('${ $one | fn:get-sku }')];
        return workflow(
          [
            operation(
              action(`\${ ${sku} }`, { fromStateData: '.items[0]', results: '.sku', toStateData: `.items[0]${sku}` }),
            ),
            { type: 'foreach', inputCollection: '.items', iterationParam: 'one', actions: each },
          ],
          { functions: [...asSpec.functions, { name: 'get-sku', type: 'expression', operation: sku }] },
        );
      },
      { renames: '.items[].sku=.items[].code' },
    );
  });

  it('keeps injected keys, with their readers, and says so', () => {
    const inject = { type: 'inject', data: { customer: { name: before } } };
    expectRenamed(() => workflow([inject, operation(action(before))], asSpec), {
      warnings: [/data: This builds its own/],
    });
  });

  it.each([
    ['{{ $.customer.name }}', '{{ $.client.fullName }}'],
    [`\${ $['customer']["name"] } and $(customer.name)`, `\${ $['client']["fullName"] } and $($.client.fullName)`],
    ["{{ $[?(@.customer.name == '@.customer.name')].id }}", "{{ $[?(@.client.fullName == '@.customer.name')].id }}"],
    ['{{ $.items[?(@.sku =~ /@.sku/)].sku }}', '{{ $.items[?(@.code =~ /@.sku/)].code }}'],
    [
      '{{ $.items[*].sku }} {{ $.sku }} {{ $.items.length() }}',
      '{{ $.items[*].code }} {{ $.sku }} {{ $.items.length() }}',
    ],
    ['{{ $..name }}', '{{ $..name }}', /`\.\.` may depend/],
  ])('rewrites the JSONPath %s', (old, current, ...warnings) => {
    expectRenamed(
      (pick) => workflow([operation(action(pick(old, current)))], { ...asSpec, expressionLang: 'jsonpath' }),
      {
        renames: `${move} .items[].sku=.items[].code`,
        warnings,
      },
    );
  });
});
