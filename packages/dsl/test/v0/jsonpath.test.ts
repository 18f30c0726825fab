import { describe, expect, it } from 'vitest';
import { compileJsonPath, scopeOf } from '#expressions';

const books = [
  { title: 'Emma', price: 8, tags: ['old', 'novel'], isbn: '1' },
  { title: 'Dune', price: 12, tags: [] },
  { title: 'Ubik', price: 10, tags: ['novel'] },
];
const store = { books, limit: 10, 'odd key': { price: 1 }, age: '20' };
const evaluate = (source, input = store, limits = undefined) =>
  compileJsonPath(source).evaluate(input, scopeOf({ CONST: { a: 1 } }, 0, limits));

describe('JSONPath', () => {
  it.each([
    ['$', store],
    ['.limit', 10],
    ['limit', 10],
    ["$['odd key'].price", 1],
    ['$.books[-1].title', 'Ubik'],
    ['$.missing.deeper', null],
    ['$.constructor', null],
    ['$CONST.a', 1],
    ['$.books[0,2].price', [8, 10]],
    ['$.books[1:].price', [12, 10]],
    ['$.books[::2].price', [8, 10]],
    ['$..price', [8, 12, 10, 1]],
    ['$..[?(@.price < 9)].price', [8, 1]],
    ['$.books[?(@.isbn)].title', ['Emma']],
    ['$.books[?(!@.isbn && @.price <= $.limit)].title', ['Ubik']],
    ["$.books[?(@.title == 'Dune' || (@.price in [8, 9]))].title", ['Emma', 'Dune']],
    ['$.books[?(@.title =~ /.u.*/i)].title', ['Dune']],
    ["$.books[?(@.tags contains 'old')].title", ['Emma']],
    ["$.books[?(@.tags anyof ['novel'])].title", ['Emma', 'Ubik']],
    ['$.books[?(@.tags empty true)].title', ['Dune']],
    ['$.books[?(@.tags.length() > 1)].title', ['Emma']],
    ['$.[?(@.age == 20)].limit', [10]],
    ['$.[?(@.age > 18)]', []],
    ['$.books.length()', 3],
    ['$.books[*].price.sum()', 30],
    ['$.books[*].price.max()', 12],
  ])('%s gives %j', (source, expected) => expect(evaluate(source)).toEqual(expected));

  it.each([
    ['$.a[', 'expected an index'],
    ['$.a b', 'expected the end'],
    ['$.a.eval()', 'no function eval()'],
    ['$[?(@.a like 1)]', "no operator 'like'"],
    ['$[?(@.a =~ /(/)]', 'not a valid pattern'],
    [`$[?${'('.repeat(5000)}`, 'nested more than 100 deep'],
  ])('refuses %#', (source, message) => expect(() => compileJsonPath(source)).toThrow(message));

  it('finds no deviation among equal fractions', () => {
    expect(evaluate('$.stddev()', [0.1, 0.1, 0.1])).toBe(0);
    expect(evaluate('$.stddev()', [1, 5])).toBe(2);
  });

  it('stops a pattern that backtracks at the time limit', () => {
    const limits = { expressionMs: 20, expressionBytes: 1e8 };
    expect(() => evaluate('$[?(@ =~ /(a+)+b/)]', ['a'.repeat(60)], limits)).toThrow('time limit');
  });
});
