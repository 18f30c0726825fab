import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compileJq, compileJsonPath, defaultExpressionLimits } from '#expressions';
import { conditionAsJq, valueAsJq } from '../../src/migration/expressions/jsonpath.ts';
import { jsonPath } from '../../src/v0/expressions/jsonpath.ts';

const scope = { now: 0, limits: defaultExpressionLimits, variable: () => undefined };
const scalar = fc.constantFrom(null, true, false, 0, 1, 2, '1', 'a', 'ab');
const field = fc.oneof(scalar, fc.array(scalar, { maxLength: 3 }));
const item = fc.oneof(field, fc.record({ n: field, m: field }, { requiredKeys: [] }));
const documents = fc.sample(
  fc.record({ a: fc.oneof(item, fc.array(item, { maxLength: 4 })), n: field }, { requiredKeys: [] }),
  { seed: 8, numRuns: 150 },
);

const paths = [
  ...['$', '$.a', "$['a']", '$.a[*]', '$.a[*].n', '$..n', '$.a[0,-1]', "$['a','n']", '$.a[1:]', '$.a[0:4:2]', '$..[0]'],
  ...['length', 'keys', 'first', 'last', 'min', 'sum', 'avg'].map((call) => `$.a.${call}()`),
  ...['$[?(@.n > 1)]', '$..[?(@.n)]', '$.a[?(@ == 1)]', '$.a[?(@ != "a")]', '$.a[?(@ =~ /A.*/i)]'],
  ...[
    '@.n',
    '!@.n',
    '@.n < "b" || @.m == null',
    '@.n == "1" && !(@.m >= 1)',
    '@.n == $.n',
    '@.n <= @.m',
    '@.n in [1, "a"]',
    '@.n nin [1]',
  ]
    .concat([
      '@.n subsetof [0, 1]',
      '@.n anyof [1]',
      '@.n noneof [1]',
      '@.n contains "a"',
      '@.n size 2',
      '@.n empty true',
    ])
    .map((test) => `$.a[?(${test})]`),
];

describe('JSONPath turned into jq', () => {
  it.each(paths)('%s gives the same value, and holds for the same data', (path) => {
    const [original, value, condition] = [
      compileJsonPath(path),
      compileJq(valueAsJq(path)),
      compileJq(conditionAsJq(path)),
    ];
    for (const document of documents) {
      const expected = original.evaluate(document, scope);
      const found = [value.evaluate(document, scope), Boolean(condition.evaluate(document, scope))];
      expect(found, JSON.stringify(document)).toEqual([expected, jsonPath.holds(expected)]);
    }
  });

  it('finds no deviation among equal fractions', () => {
    const { evaluate } = compileJq(valueAsJq('$.stddev()'));
    expect([evaluate([0.1, 0.1, 0.1], scope), evaluate([1, 5], scope)]).toEqual([0, 2]);
  });

  it('is what a person would write for a simple path', () => {
    expect(['$.a.b[0]', "$['a-b']", '$CONST.a'].map(valueAsJq)).toEqual(['.a.b[0]', '.["a-b"]', '$CONST.a']);
    expect(conditionAsJq("$.[?(@.language == 'English')]")).toBe('.language == "English"');
  });
});
