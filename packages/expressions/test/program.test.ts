import { afterEach, describe, expect, it, vi } from 'vitest';
import {
  compileJq,
  compileJqPath,
  ExpressionError,
  getPath,
  jsonEquals,
  scopeOf,
  setPath,
  typeName,
} from '../src/index.ts';
import { deepFreeze, jqSays, weSay } from './oracle.ts';

vi.stubEnv('TZ', 'Asia/Tokyo');

const scope = scopeOf({ who: 'Ada' }, 1_700_000_000_500);
const run = (source, input = null) => compileJq(source).evaluate(deepFreeze(input), scope);

afterEach(() => vi.restoreAllMocks());

describe.each([
  ['compiled', (source) => source, true],
  ['on jq-wasm', (source) => `have_decnum as $_ | ${source}`, false],
])('a program, %s', (_, onPath, compiled) => {
  const evaluate = (source, input) => run(onPath(source), input);

  it('says which path it takes', () => expect(compileJq(onPath('.a')).compiled).toBe(compiled));

  it('gives null for no output, the value for one, and an array for several', () => {
    expect(['empty', '"1"', '1, 2'].map((source) => evaluate(source))).toEqual([null, '1', [1, 2]]);
  });

  it('takes a string input as a string', () => expect(evaluate('. # all', '{"a"')).toBe('{"a"'));

  it('takes its free variables from the scope', () => {
    const source = onPath('1 as $one | def f($two): $two; reduce 1 as $three ($who; f(.)) | [., $ENV, $__loc__.line]');
    expect([...compileJq(source).variables]).toEqual(['who']);
    expect(run(source)).toEqual(['Ada', {}, 1]);
  });

  it('fails on an undefined variable, even inside try', () => {
    expect(() => evaluate('try $nobody catch 1')).toThrow(new ExpressionError('$nobody is not defined'));
  });

  it('reports an uncaught error in the words of jq', () => {
    expect(() => evaluate('.a', 1)).toThrow(new ExpressionError('Cannot index number with string ("a")'));
    expect(() => evaluate('1, error({a: 1})')).toThrow(new ExpressionError('{"a":1} (not a string)'));
  });

  it('takes the time from the scope, in UTC', () => {
    expect(new Date(0).getHours()).toBe(9);
    expect(evaluate('now, (now | todate, strflocaltime("%H"), localtime[3])')).toEqual([
      1_700_000_000.5,
      '2023-11-14T22:13:20Z',
      '22',
      22,
    ]);
  });

  it('sees no environment', () => expect(evaluate('env, $ENV')).toEqual([{}, {}]));

  it('gives only numbers that JSON can hold', () => {
    expect(evaluate('{a: [nan, infinite, -1e999, 1e308 * 10, (-1 | sqrt), ("[1e999]" | fromjson[0])]}').a).toEqual([
      null,
      Number.MAX_VALUE,
      -Number.MAX_VALUE,
      Number.MAX_VALUE,
      null,
      Number.MAX_VALUE,
    ]);
  });

  it('treats __proto__ and constructor as ordinary keys', () => {
    const result = evaluate('.__proto__.a = 1 | . + {b: .constructor} | . * {__proto__: {c: 2}} | with_entries(.)', {});
    expect(JSON.stringify(result)).toBe('{"__proto__":{"a":1,"c":2},"b":null}');
    expect({}.a).toBeUndefined();
  });
});

describe('the builtins that would reach the process', () => {
  it('see no further input, and print nothing', () => {
    expect(run('[inputs], input_filename, (1 | debug | debug("x") | stderr), (try input catch .)')).toEqual([
      [],
      null,
      1,
      'No more inputs',
    ]);
  });

  it('end only the expression', () => {
    expect(run('1, halt, 2')).toBe(1);
    expect(() => run('"stop" | halt_error')).toThrow(new ExpressionError('stop'));
    expect(() => run('"" | halt_error')).toThrow(ExpressionError);
    expect(process.exitCode ?? 0).toBe(0);
  });
});

describe('a compiled program', () => {
  it.each(['. + {n: 1}', '.a.b = 1', '.a.b += 1', 'del(.a.b)', '. * {a: {b: 2}}', '.a.b = nan', '.n = [range(99)]'])(
    'shares what it does not touch: %s',
    (source) => {
      const input = { a: { b: 0, sibling: [1] }, other: { c: 1 } };
      const result = run(source, input);
      expect(result.other).toBe(input.other);
      expect(result.a.sibling).toBe(input.a.sibling);
    },
  );

  it('does not read the clock unless it runs long', () => {
    const clock = vi.spyOn(performance, 'now');
    expect(run('{a: (.n + 1), b: [1, 2] | map(. * 2)}', { n: 1 })).toEqual({ a: 2, b: [2, 4] });
    expect(clock).not.toHaveBeenCalled();
  });

  it.each([
    'reduce range(4) as $i ({}; .a[$i] = .a)',
    'reduce range(4) as $i ([]; . + [.])',
    'reduce range(4) as $i ([0]; . + .)',
    'reduce range(4) as $i ({}; .a.n += 1 | .b = {c: .a} | .a.m = $i)',
    'reduce range(4) as $i ({}; .a.n += 1 | .l += [.a])',
    'reduce range(4) as $i ([[0]]; .[0][0] = $i | .[:1] |= . + .)',
    'reduce range(4) as $i ({}; .a.n = $i | .z = 1 | .z |= empty | . |= {a, b: .a, c: .b})',
    '{a: {b: 0}} | (.a.b, .a, .a[0].b) |= [., .]?',
    '[[1], [2], [3]] | add, .',
  ])('never changes a value that it holds twice: %s', (source) => {
    expect(weSay(source, [null])).toEqual(jqSays(source, [null]));
  });

  it.each([
    '{a: 1} | reduce .a as $x (0, 1; $x)',
    '{a: 1} | foreach .a as $x (0, 1; $x)',
    'label $a | label $b | try break $b catch .',
    'first(1 as $a ?// $b | 1)',
    'first(foreach 1 as $a ?// $b (0; 1))',
    'reduce (1 as $a ?// $b | 1) as $x (true; . = length)',
    '"ss" | test("^[\\\\w]$"; "i")',
    '1 | test(.a; .[0])',
    '[2015, 14, 40, 25, 61, 61, 0, 0] | todate',
    '"a" + "😀" * 5000 | tojson, @uri',
  ])('agrees with jq in its corners: %s', (source) => {
    expect(weSay(source, [null])).toEqual(jqSays(source, [null]));
  });

  it('builds a large object in a reduce without copying it at each step', () => {
    const program = compileJq('reduce range(1e5) as $i ({}; .["k\\($i)"] = $i) | length');
    expect(program.evaluate(null, scopeOf({}, 0, { ...scope.limits, expressionMs: 20_000 }))).toBe(1e5);
  });
});

describe('a path program', () => {
  const paths = (source, input) => compileJqPath(source).paths(input, scope);

  it('names places, whether or not they exist', () => {
    expect(paths('.a.b[0], .[$who]', {})).toEqual([['a', 'b', 0], ['Ada']]);
    expect(paths('if .a then .a else .b end', {})).toEqual([['b']]);
  });

  it('follows variables that are bound to paths', () => {
    const source = '.a as $a | .b as $b | (.n + 1) as $n | if $n > 1 then $a.x else $b end';
    expect([paths(source, { n: 1 }), paths(source, { n: 0 })]).toEqual([[['a', 'x']], [['b']]]);
  });

  it('chooses between a guarded path and another', () => {
    const source = '(try .shoppers catch null) as $chosen | if $chosen then $chosen else .buyers end';
    expect([paths(source, { shoppers: [] }), paths(source, {})]).toEqual([[['shoppers']], [['buyers']]]);
  });

  it('refuses a value that is not a place', () => {
    expect(() => paths('.a + 1', { a: 1 })).toThrow(new ExpressionError('Invalid path expression with result 2'));
  });
});

describe('the functions on values', () => {
  it('read and write a path without changing the original', () => {
    const value = deepFreeze({ kept: [1] });
    const written = setPath(value, ['a', 1], true);
    expect(written).toEqual({ kept: [1], a: [null, true] });
    expect(getPath(written, ['kept'])).toBe(value.kept);
    expect(getPath(value, ['no', 'such'])).toBeNull();
    expect(() => setPath(value, ['kept', 'a'], 1)).toThrow(ExpressionError);
  });

  it('compare deeply, in any order of keys', () => {
    expect(jsonEquals({ a: [1], b: null }, { b: null, a: [1] })).toBe(true);
    expect(jsonEquals({ a: null }, { b: null })).toBe(false);
  });

  it('name types as jq does', () => {
    expect([null, true, 1, '', [], {}].map(typeName)).toEqual([
      'null',
      'boolean',
      'number',
      'string',
      'array',
      'object',
    ]);
  });
});
