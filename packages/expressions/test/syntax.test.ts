import { describe, expect, it } from 'vitest';
import { compileJq, ExpressionSyntaxError, jqChildren, parseJq } from '../src/index.ts';
import { jqSays, weSay } from './oracle.ts';

function syntaxErrorOf(source) {
  try {
    compileJq(source);
  } catch (error) {
    if (error instanceof ExpressionSyntaxError) return error;
    throw error;
  }
  throw new Error(`${source} compiled`);
}

describe('a syntax error', () => {
  it.each([
    ['‸', /expected an expression, but the expression ends/],
    ['.a | ‸', /expected an expression/],
    ['{a: 1 ‸b: 2}', /expected `,` or `}`, but found `b`/],
    ['{‸1: 2}', /expected a key/, /parentheses/],
    ['if . then 1 ‸', /expected `end`/],
    ['"😀" + ‸"open', /never closed/, /closing/],
    ['"a\\(1 ‸]"', /close the interpolation/],
    ['"a‸\\d"', /`\\d` is not a valid escape/, /backslash/],
    [".a == ‸'x'", /found `'`/, /double quotes/],
    ['.a ‸&& .b', /found `&`/, /`and`/],
    ['1 < 2 ‸< 3', /found `<`/, /do not chain/],
    ['.a\n| ‸lenght', /lenght\/0 is not defined/, /did you mean `length`/],
    ['‸toString', /not defined/, /`tostring`/],
    ['‸customer', /not defined/, /`\.customer`/],
    ['‸setpath(["a"], 1)', /setpath\/1 is not defined/, /setpath\/2/],
    ['def total: 1; ‸totals', /not defined/, /`total`/],
    ['(def f: 1; f), ‸f', /f\/0 is not defined/],
    ['‸constructor', /not defined/],
    ['‸break $out', /no label \$out/],
    ['‸import "a" as a; .', /cannot load modules/],
    ['‸include "a" {search: "/"}; .', /cannot load modules/],
  ])('is placed and explained in %j', (marked, message, suggestion = undefined) => {
    const error = syntaxErrorOf(marked.replace('‸', ''));
    expect(error.offset).toBe(marked.indexOf('‸'));
    expect(error.message).toMatch(message);
    if (suggestion) expect(error.suggestion).toMatch(suggestion);
  });
});

describe('the tree', () => {
  it('gives every node its span', () => {
    const source = ' .a.b[1:] | {x: (-$y)} # note';
    const texts = (node) => [source.slice(node.start, node.end), ...jqChildren(node).flatMap(texts)];
    expect(texts(parseJq(source))).toEqual([
      '.a.b[1:] | {x: (-$y)}',
      ...['.a.b[1:]', '.a.b', '.a', '', 'a', 'b', '1'],
      ...['{x: (-$y)}', 'x', '(-$y)', '-$y', '$y'],
    ]);
  });

  it('holds module directives, which only compiling refuses', () => {
    expect(parseJq('module {}; import "a" as $a; a::f')).toMatchObject({
      keyword: 'module',
      rest: { keyword: 'import', alias: '$a', rest: { kind: 'call', name: 'a::f' } },
    });
  });
});

describe('the grammar', () => {
  it.each([
    '1 + 2 as $x | $x * 10',
    '1, 2 as $x | $x * 10, 3',
    '.a = null // 2',
    'try error("x") catch "a" + "b"',
    '-2 * 3 % 4 - -1',
    'true or false and false',
    '{a: 1 + 2 | . * 2, if: -1, "b\\(1)", @base64 "c": 2, $__loc__,}',
    '"a" as $k | {$k, $k: 1}',
    '.a.[0], ."a"?, .["a"]?, .a[0]??, .a.b?, .. .a?',
    'reduce 1 + 2 as $x (0; [$x])[0]',
    '1 # comment \\\n + 1\n + 2',
    '"\\u00e9\\ud83d\\ude00\\/\\("\\(1)")"',
    '1.e1, .5, 1E-2',
    '. as {$a: [$b], "a": $c, ("a"): $d} | [$a, $b, $c, $d]',
    '1 as $x | def f: $x; 2 as $x | f',
    '1 as $if | $if',
  ])('reads %j as jq does', (source) => {
    expect(weSay(source, [{ a: [1] }])).toEqual(jqSays(source, [{ a: [1] }]));
  });
});
