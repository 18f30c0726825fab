import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compileJq, ExpressionError, scopeOf } from '#expressions';
import { renamedExpression } from './renaming.ts';

const move = '.customer.name=.client.fullName';

const rewrites = (renames) => (source, expected) =>
  expect(renamedExpression(source, renames)).toEqual({ source: expected, warnings: [] });

describe('a field that moves to another parent', () => {
  it.each([
    ['.customer.name', '.client.fullName'],
    ['.customer["name"]', '.client["fullName"]'],
    ['."customer".name', '."client".fullName'],
    ['.customer | .name', '.client | .fullName'],
    ['.customer?.name?', '.client?.fullName?'],
    ['(.customer).name[0:2]', '(.client).fullName[0:2]'],
    ['.customer | {name}', '.client | {name: .fullName}'],
    ['"Hi \\(.customer.name), .customer.name"', '"Hi \\(.client.fullName), .customer.name"'],
    ['[$context.customer.name, $input.customer.name]', '[$context.client.fullName, $input.client.fullName]'],
    ['$workflow.input.customer.name', '$workflow.input.client.fullName'],
    ['.customer as $c | $c.name', '.client as $c | $c.fullName'],
    ['.customer as $c | $c.name + $c.id', '.customer as $c | .client.fullName + $c.id'],
    ['.customer | {name, id}', '.customer | {name: $input.client.fullName, id}'],
    ['. as {customer: {name: $n}} | $n', '. as {client: {fullName: $n}} | $n'],
    ['.customer as {$name} | $name', '.client as {fullName: $name} | $name'],
    ['.customer.name = "x"', '.client.fullName = "x"'],
    ['.customer.name |= ascii_upcase', '.client.fullName |= ascii_upcase'],
    ['del(.customer.name)', 'del(.client.fullName)'],
    ['.customer | has("name")', '.client | has("fullName")'],
    ['select(.customer.name == "a") | .customer.id', 'select(.client.fullName == "a") | .customer.id'],
    ['def f(g): g | .name; f(.customer)', 'def f(g): g | .fullName; f(.client)'],
    ['{c: .customer} | .c.name', '{c: .client} | .c.fullName'],
    ['.customer.name # .customer.name', '.client.fullName # .customer.name'],
  ])('is followed in %s', rewrites(move));

  it.each([
    '.vendor.name',
    '.order.customer.name',
    '.order | .customer.name',
    '.customer.names + .name',
    '".customer.name"',
    '{customer: {name: 1}} | .customer.name',
    '.order as $input | $input.customer.name',
    '.orders | map(.customer.name)',
  ])('is not seen in %s', (source) => rewrites(move)(source, source));

  it.each([
    ['.id as $key | .customer[$key]', /A computed key may depend on \.customer\.name/],
    ['getpath(["customer", "name"])', /`getpath`/],
    ['[.. | .name?]', /`\.\.`/],
    ['.customer | to_entries', /`to_entries`/],
    ['.customer | tojson', /`tojson`/],
    ['[.customer[]]', /`\[\]` on an object/],
    ['del(.customer)', /This change/],
    ['(.customer, .vendor) | .name', /cannot be rewritten/],
    ['.customer |= (.name = 1)', /cannot be rewritten/],
    ['.client.fullName', /already uses/],
  ])('gets a warning, and no change, in %s', (source, warning) => {
    expect(renamedExpression(source, move)).toEqual({
      source,
      warnings: expect.arrayContaining([expect.stringMatching(warning)]),
    });
  });
});

describe('a field that changes its depth', () => {
  it.each([
    ['.a.b.c + 1', '.z + 1'],
    ['.a.b["c"]', '.["z"]'],
    ['.["a"] | .b | .c', '. | . | .z'],
    ['$input.a?.b.c', '$input.z'],
  ])('is followed up in %s', rewrites('.a.b.c=.z'));

  it.each([
    ['.a?', '.x?."y-z"?'],
    ['.["a"]', '.["x"]["y-z"]'],
    ['{a} | .a', '{a: .x."y-z"} | .a'],
    ['has("a")', '(.x | has("y-z"))'],
    ['. as {a: [$b]} | $b', '. as {x: {"y-z": [$b]}} | $b'],
  ])('is followed down in %s', rewrites('.a=.x."y-z"'));
});

describe('a field inside an array', () => {
  it.each([
    ['[.items[].sku, .items[0].sku, .sku]', '[.items[].code, .items[0].code, .sku]'],
    ['.items | map(select(.sku) | {sku})', '.items | map(select(.code) | {sku: .code})'],
    ['.items | sort_by(.sku) | first.sku', '.items | sort_by(.code) | first.code'],
    ['reduce .items[] as $i (""; . + $i.sku)', 'reduce .items[] as $i (""; . + $i.code)'],
    ['.items |= map(.sku += "x")', '.items |= map(.code += "x")'],
    ['del(.items[] | select(.sku == "a"))', 'del(.items[] | select(.code == "a"))'],
    ['.items | length', '.items | length'],
  ])('is followed in %s', rewrites('.items[].sku=.items[].code'));
});

describe('several renames', () => {
  it.each([
    ['.a=.b .b=.a', '.a - .b', '.b - .a'],
    ['.items=.lines .items[].sku=.lines[].code', '[.items[] | .sku, .n]', '[.lines[] | .code, .n]'],
    ['.items[].sku=.items[].code .items=.lines', '.items[0].sku', '.lines[0].code'],
    ['.a.x=.p.x .a.y=.q.y', '.a | .x + .y', '.a | $input.p.x + $input.q.y'],
  ])('happen at once: %s', (renames, source, expected) => rewrites(renames)(source, expected));

  it.each([
    ['customer=.a', /'customer' is not the path of a field/],
    ['.a[0].b=.c', /not the path/],
    ['.a[]=.b', /not the path/],
    ['.a=.a', /changes nothing/],
    ['.a=.c .b=.c', /same path/],
    ['.a=.b .b.x=.b.y', /at once, not in turn/],
    ['.items[].sku=.sku', /cannot leave or enter an array/],
  ])('are refused when they make no sense: %s', (renames, message) => {
    expect(() => renamedExpression('.', renames)).toThrow(message);
  });
});

describe('a renamed expression on renamed data', () => {
  const data = {
    name: 'root',
    customer: { name: 'Ann', id: 'c1', address: { name: 'home' } },
    vendor: { name: 'Acme', id: 'v1' },
    items: [
      { name: 'pen', id: 'i2', customer: { name: 'Bob', id: 'c2' } },
      { name: 'ink', id: 'i1', customer: { name: 'Cy', id: 'c3' } },
    ],
  };
  const cases = [
    ['.customer.name=.customer.title', '.customer |= (.title = .name | del(.name))'],
    [move, '.client.fullName = .customer.name | del(.customer.name)'],
    ['.customer.name=.title', '.title = .customer.name | del(.customer.name)'],
    ['.customer=.party.buyer', '.party.buyer = .customer | del(.customer)'],
    ['.name=.name.first', '.name = {first: .name}'],
    ['.customer=.vendor .vendor=.customer', '. + {customer: .vendor, vendor: .customer}'],
    ['.items[].customer.name=.items[].buyer', '.items[] |= (.buyer = .customer.name | del(.customer.name))'],
    [
      '.items=.lines .items[].name=.lines[].title',
      '.lines = (.items | map(.title = .name | del(.name))) | del(.items)',
    ],
  ];
  const run = (source, input) => {
    try {
      return compileJq(source).outputs(input, scopeOf({ input, context: input }, 0));
    } catch (error) {
      if (error instanceof ExpressionError) return 'fails';
      throw error;
    }
  };

  const key = fc.constantFrom('name', 'name', 'customer', 'customer', 'id', 'vendor');
  const filling = (templates, part) =>
    fc
      .tuple(fc.constantFrom(...templates), part, part, key)
      .map(([text, a, b, k]) => `(${text.replace(/[ABK]/g, (hole) => ({ A: a, B: b, K: k })[hole])})`);
  const steps = ['.', '.K', '.["K"]', '.K?', '.customer.K', '.items[]', '.items[0].K', '$input.K', '$v', '$v.K', '{K}'];
  const forms = `A | B; A | B; A | .K; A, B; A // B; A + B; A * B; A as $v | B; A as {K: $v} | B; {K: A} | B; [A] | .[0]
    [A] | map(B) | .[]; select(A) | B; if A then B else . end; .K = A | B; .customer.K = A | B; .K |= A | B; . + {K: A} | B
    del(.K) | A; del(.customer.K) | A; .items[].K = A | B; .items |= map(A) | B; has("K"); try A catch null; first(A)
    [.items[] | A] | last; pick(.K) | A; A == B; .items | max_by(A) | B`.split(/; |\n\s*/);
  forms.push('reduce A as $v (.; B)', 'def f(g): g | A; f(B)');
  const { expression } = fc.letrec((tie) => ({
    expression: fc.oneof({ maxDepth: 3 }, filling(steps, fc.constant('')), {
      weight: 3,
      arbitrary: filling(forms, tie('expression')),
    }),
  }));

  it("gives the original's result, unless there is a warning", () => {
    let changed = 0;
    const property = fc.property(fc.constantFrom(...cases), expression, key, ([renames, migration], body, last) => {
      const source = `.customer as $v | ${body} | (.${last}? // .) | strings, booleans`;
      const result = renamedExpression(source, renames);
      const expected = run(source, data);
      if (result.warnings.length > 0 || expected === 'fails') return;
      if (result.source !== source) changed++;
      expect(run(result.source, run(migration, data)[0]), result.source).toEqual(expected);
    });
    fc.assert(property, { seed: 8, numRuns: 600 });
    expect(changed).toBeGreaterThan(60);
  }, 60_000);
});
