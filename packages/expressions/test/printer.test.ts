import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseJq, printJq } from '../src/index.ts';

const without = (tree, { groups }) =>
  JSON.parse(JSON.stringify(tree), (key, value) => {
    if (key === 'start' || key === 'end') return undefined;
    return groups && value?.kind === 'group' ? value.body : value;
  });

const form = (kind, fields = {}) => fc.record({ kind: fc.constant(kind), ...fields }, { noNullPrototype: true });
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const few = (arbitrary, minLength = 0) => fc.array(arbitrary, { minLength, maxLength: 2 });
const name = fc.constantFrom('a', 'e1', 'b_2');
const text = fc.constantFrom('a', 'e1', 'if', 'a b', '\\(', '"\n', '😀');
const textNode = form('literal', { value: text });
const operator = fc.constantFrom(...'| | , , // = |= += //= or and == < + - * / %'.split(' '));

const { node: trees } = fc.letrec((tie) => {
  const node = tie('node');
  const key = fc.oneof(textNode, node);
  const binding = { source: node, patterns: few(tie('pattern'), 1) };
  return {
    pattern: fc.oneof(
      { maxDepth: 2, depthIdentifier: 'pattern' },
      form('variable', { name }),
      form('array', { items: few(tie('pattern'), 1) }),
      form('object', { entries: few(fc.record({ key: textNode, pattern: tie('pattern') }), 1) }),
    ),
    node: fc.oneof(
      { maxDepth: 4, depthIdentifier: 'node' },
      fc.oneof(
        form('identity'),
        form('descend'),
        form('literal', { value: fc.oneof(text, fc.constantFrom(null, true, 0, 1.5, 1e21)) }),
        form('variable', { name }),
        form('format', { name }),
        form('break', { name }),
      ),
      form('template', { format: maybe(name), parts: fc.tuple(text, node) }),
      form('array', { body: maybe(node) }),
      form('object', { entries: few(fc.oneof(fc.record({ key, value: node }), fc.record({ key: textNode }))) }),
      form('index', { target: node, key, optional: fc.boolean() }),
      form('slice', { target: node, from: node, to: maybe(node), optional: fc.boolean() }),
      form('iterate', { target: node, optional: fc.boolean() }),
      form('negate', { body: node }),
      { weight: 5, arbitrary: form('binary', { operator, left: node, right: node }) },
      form('if', { condition: node, consequent: node, alternate: maybe(node) }),
      { weight: 2, arbitrary: form('try', { body: node, handler: maybe(node) }) },
      form('bind', { ...binding, body: node }),
      form('reduce', { ...binding, initial: node, update: node }),
      form('foreach', { ...binding, initial: node, update: node, extract: maybe(node) }),
      form('label', { name, body: node }),
      form('def', { name, parameters: few(fc.record({ name, byValue: fc.boolean() })), body: node, rest: node }),
      form('call', { name, args: few(node) }),
    ),
  };
});

describe('printing a jq tree', () => {
  it('gives text that parses to the same tree, with parentheses only added', () => {
    const property = fc.property(trees, (tree) => {
      const parsed = parseJq(printJq(tree));
      expect(without(parsed, { groups: true })).toEqual(without(tree, { groups: true }));
      expect(without(parseJq(printJq(parsed)), {})).toEqual(without(parsed, {}));
    });
    fc.assert(property, { seed: 8, numRuns: 600 });
  });

  it.each([
    '.a.b[0]["c d"]? | {a, $b, "c d": .e | f, (.k): 1} // -1',
    '. as {$a, b: [$c], $d: {e: $f}} ?// $a | "x\\($a)"',
    'if .a then 1 elif .b then 2 else 3 end',
    'try .a catch ., try .b, (.c)?',
    'import "a" as b {c: 1}; b::d',
  ])('writes %s as a person would', (source) => {
    expect(printJq(parseJq(source))).toBe(source);
  });
});
