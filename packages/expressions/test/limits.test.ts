import { describe, expect, it } from 'vitest';
import { compileJq, ExpressionError, scopeOf } from '../src/index.ts';

const shortTime = { expressionMs: 50, expressionBytes: 2 ** 28 };
const littleMemory = { expressionMs: 20_000, expressionBytes: 2 ** 21 };
const doubled = (seed) => `reduce range(60) as $_ (${seed}; [., .])`;

function failureOf(source, limits, input = null) {
  try {
    compileJq(source).evaluate(input, scopeOf({}, 0, limits));
  } catch (error) {
    return error;
  }
  throw new Error(`${source} finished`);
}

describe.each([
  ['compiled', (source) => source, true],
  ['on jq-wasm', (source) => `have_decnum as $_ | ${source}`, false],
])('a runaway expression, %s', (_, onPath, compiled) => {
  function expectStopped(source, limits, message) {
    const guarded = onPath(`try (${source}) catch "caught"`);
    expect(compileJq(guarded).compiled).toBe(compiled);
    const error = failureOf(guarded, limits);
    expect(error).toBeInstanceOf(ExpressionError);
    expect(error).toMatchObject({ reason: 'limit', message: expect.stringMatching(message) });
    expect(compileJq(onPath('. + 1')).evaluate(1, scopeOf({}, 0))).toBe(2);
  }

  it.each([
    'repeat(1) | empty',
    'range(1e12) | empty',
    '0 | until(false; .)',
    `${'(1, 2) | '.repeat(60)} empty`,
    `(${doubled(1)}) == (${doubled(1)})`,
    `[${doubled(1)}, ${doubled(1)}] | sort | length`,
    `${doubled(1)} | .. | empty`,
    '"a" * 40 + "!" | repeat(test("^(a+)+$")?) | empty',
  ])('is stopped by the time limit: %s', (source) => expectStopped(source, shortTime, /expressionMs: 50/));

  it.each([
    '[range(1e12)]',
    'repeat("x" * 999)',
    '"x" * 1e9',
    '"x" | until(false; . + .)',
    '[1] | until(false; . + .)',
    'reduce range(99) as $_ ([1]; . + .)',
    '.[1e8] = 1',
    `${doubled('"x" * 999')} | tojson`,
    doubled('"x" * 999'),
  ])('is stopped by the memory limit: %s', (source) => expectStopped(source, littleMemory, /expressionBytes: 2097152/));

  it.each(['def f: 1 + f; f', 'def f: f; f', '[recurse(.)]'])('is stopped when it recurses for ever: %s', (source) =>
    expectStopped(source, shortTime, /expression(Ms|Bytes)/),
  );

  it('is stopped when its result is too deep to store', () => {
    expectStopped('reduce range(5000) as $_ (1; [.])', littleMemory, /nesting limit/);
  });
});

describe('the limits', () => {
  it.each(['"a" * 40 + "!" | test("^(a+)+$")', '"a" * 1e7 | contains("a" * 1e5 + "b" + "a" * 1e5) | repeat(empty)'])(
    'stop one long search: %s',
    (source) => expect(failureOf(source, shortTime).message).toMatch(/expressionMs/),
  );

  it('stop many values that are each small enough', () => {
    const error = failureOf('[range(1e5) | [range(1e4)]] | length', littleMemory);
    expect(error).toMatchObject({ reason: 'limit', message: expect.stringContaining('expressionBytes') });
  });

  it('stop a result that doubles by sharing, with no loop', () => {
    expect(failureOf(Array(60).fill('[., .]').join(' | '), littleMemory).reason).toBe('limit');
  });

  it('stop an error whose value doubles by sharing', () => {
    expect(failureOf(`error(${doubled(1)})`, littleMemory).reason).toBe('limit');
  });

  it('stop a comparison of input that is too deep', () => {
    const deep = () =>
      Array(100_000)
        .fill(0)
        .reduce((inner) => [inner], 1);
    expect(failureOf('.[0] == .[1]', littleMemory, [deep(), deep()]).message).toMatch(/nesting limit/);
  });

  it.each([
    ['parentheses', `${'('.repeat(1e4)}1${')'.repeat(1e4)}`],
    ['strings', '"\\('.repeat(1e4)],
    ['patterns', `. as ${'['.repeat(1e4)}`],
    ['a chain of operators', `1${' + 1'.repeat(5e4)}`],
  ])('stop the parser in deeply nested %s', (_, source) => {
    expect(failureOf(source, shortTime)).toMatchObject({ reason: 'limit', message: expect.stringMatching(/nesting/) });
  });

  it('let a deep recursion that ends finish', () => {
    expect(
      compileJq('def f: if . < 20000 then . + 1 | f end; f').evaluate(
        0,
        scopeOf({}, 0, { ...shortTime, expressionMs: 20_000 }),
      ),
    ).toBe(20_000);
  });
});
