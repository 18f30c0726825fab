import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { builtins } from '../src/jq/builtins/table.ts';
import { builtinSignatures } from '../src/jq/syntax/signatures.ts';
import { evaluateOnWasm } from '../src/jq/wasm/evaluate.ts';
import { deepFreeze, jqSays, weSay } from './oracle.ts';

vi.mock('../src/jq/wasm/evaluate.ts', { spy: true });

const seed = Number(process.env.MILLRACE_SEED ?? 18);
const oneOf = (text, separator = ' ') => fc.constantFrom(...text.split(separator));

const keys = oneOf('a b c key value __proto__ constructor');
const scalars = fc.constantFrom(
  null,
  true,
  false,
  0,
  1,
  2,
  -1,
  3,
  1.5,
  -2.5,
  '',
  'a',
  'b',
  'a,b',
  ' Ab ',
  '12',
  'é😀',
  '\uffff<"\'\t',
);
const { data } = fc.letrec((tie) => ({
  data: fc.oneof(
    { maxDepth: 3 },
    scalars,
    fc.array(tie('data'), { maxLength: 4 }),
    fc.array(fc.tuple(keys, tie('data')), { maxLength: 4 }).map(Object.fromEntries),
  ),
}));

/** These loop for ever on most arguments, or read the clock; `shapes` has bounded forms. */
const unbounded = /^(now|env|repeat|until|while|range|infinite|recurse\/[12])/;
const calls = Object.keys(builtins).filter((signature) => !unbounded.test(signature));
const callShape = (signature) => {
  const [name, arity] = signature.split('/');
  return arity === '0' ? name : `${name}(${Array(Number(arity)).fill('E').join('; ')})`;
};

/** `E` stands for any expression, and `P` for a path expression. */
const shapes = [
  ...'| | | , , // and or + + - * / % == != < <= > >='.split(' ').map((operator) => `(E ${operator} E)`),
  ...'= |= |= += -= *= //='.split(' ').map((operator) => `(P ${operator} E)`),
  ...`[E] ~ [E, E] ~ {a: E, b: E} ~ {(E | tostring): E} ~ {a, $x, "b"} ~ (E)[E] ~ (E)[E]? ~ (E)[E:E] ~ (E)[] ~ (E)? ~ (-(E))
    ~ "<\\(E)\\(E)>" ~ @json "\\(E)" ~ if E then E else E end ~ if E then E elif E then E end ~ (try E catch E)
    ~ (E as $x | E) ~ (E as [$x, $y] | [$y, E]) ~ (E as {a: $x, $b} | [$b, E]) ~ (E as [$x] ?// {a: $x} ?// $x | E)
    ~ reduce E as $x (E; E) ~ foreach E as $x (E; E) ~ foreach E as $x (E; E; E) ~ (label $out | E, break $out, E)
    ~ reduce E as $x (E; . + E) ~ reduce E as $x (E; P = E) ~ reduce E as $x (E; .[$x | tostring] += [$x])
    ~ (def f: E; E | f) ~ (def f(g): E | g; f(E)) ~ (def f($x; g): [x, E, g]; f(E; E)) ~ (def f(g): g |= E; f(P))
    ~ path(P) ~ path(E) ~ del(P) ~ pick(P) ~ limit(4; recurse(E, 1)) ~ limit(4; range(E; E; 1)) ~ limit(3; range(E))
    ~ limit(3; while(E; E, 1)) ~ limit(3; repeat(E, 1)) ~ (0 | until(. > 2; . + (1, 2)))`.split(/\s+~\s+/),
];
const pathShapes = `(P | P) ~ (P, P) ~ (P // P) ~ (P)? ~ (P)[] ~ (P)[E] ~ (P | select(E)) ~ first(P) ~ limit(2; P)
  ~ if E then P else P end ~ (E as $x | P) ~ getpath([E]) ~ (def f: P; f)`.split(/\s+~\s+/);
const simplePaths = oneOf('. .a .b .a.b .[0] .[1] .[-1] .[] .[]? .a? .[1:] .[:1] .. .__proto__ .constructor empty');
const leaves = fc.oneof(
  simplePaths,
  simplePaths,
  scalars.map((value) => `(${JSON.stringify(value)})`),
  oneOf('$x $x [] {} [1,2] ["a"] {a:1} @csv @tsv @sh @html @uri @base64 @base64d @text'),
  fc.constantFrom(...calls.filter((signature) => signature.endsWith('/0')).map(callShape)),
);

/** Fills a shape's holes with what `tie` generates. */
const filled = (shape, tie) =>
  fc
    .tuple(...shape.split(/\b([EP])\b/).map((part, position) => (position % 2 ? tie(part) : fc.constant(part))))
    .map((parts) => parts.join(''));

const { E: programs } = fc.letrec((tie) => {
  const anyOf = (list) => fc.oneof(...list.map((shape) => filled(shape, tie)));
  const depth = { maxDepth: 3, depthIdentifier: 'program' };
  return {
    E: fc.oneof(depth, leaves, { weight: 3, arbitrary: anyOf(shapes) }, anyOf(calls.map(callShape))),
    P: fc.oneof(depth, simplePaths, anyOf(pathShapes)),
  };
});

const regexes = fc
  .array(
    oneOf(
      'a b a b . , \\d \\w \\s \\. \\b ^ $ [ab] [^a] [a-c\\-] (a) (?<n>b+) (a|b) (?:ab|a) (a(b)?) (?=a) (?!b) | é',
    ).chain((atom) => oneOf('    * + ? *? +? {2} {1,2}').map((count) => atom + count)),
    { maxLength: 4 },
  )
  .map((atoms) => JSON.stringify(atoms.join('')));
const texts = fc.string({ unit: fc.constantFrom(...'aaabbAB1 ,.-\n\ré'), maxLength: 7 });

/** Checks agreement, and that most of the runs were compiled code and not jq-wasm compared with itself. */
function agrees(sources, inputs, numRuns) {
  let runs = 0;
  vi.mocked(evaluateOnWasm).mockClear();
  fc.assert(
    fc.property(sources, fc.array(inputs, { minLength: 4, maxLength: 4 }), (source, values) => {
      const program = `. as $x | ${source}`;
      runs += values.length;
      expect(JSON.stringify(weSay(program, deepFreeze(values)))).toBe(JSON.stringify(jqSays(program, values)));
    }),
    { seed, numRuns },
  );
  expect(vi.mocked(evaluateOnWasm).mock.calls.length / runs).toBeLessThan(0.5);
}

describe('compiled programs agree with jq-wasm, errors included', () => {
  it('on generated programs and data', () => agrees(programs, data, 600));

  it('on each builtin', () => {
    agrees(fc.oneof(...calls.map((signature) => filled(callShape(signature), () => leaves))), data, 400);
  });

  it('on generated regular expressions', () => {
    const uses = oneOf(
      'match(R; "g") ~ match(R; "i") ~ test(R) ~ capture(R) ~ scan(R) ~ splits(R) ~ gsub(R; "<\\(.n)>")',
      ' ~ ',
    );
    agrees(
      fc.tuple(uses, regexes).map(([use, regex]) => use.replace('R', () => regex)),
      texts,
      200,
    );
  });

  it('on dates', () => {
    const uses = oneOf(
      'todate ~ gmtime ~ gmtime | mktime ~ todate | fromdate ~ localtime | strflocaltime("%F %T, %y")',
      ' ~ ',
    );
    agrees(
      uses,
      fc.integer({ min: -1e8, max: 2 ** 31 - 1 }).map((number) => number * 3.25),
      30,
    );
  });

  it('on how computed numbers are spelled', () => {
    const numbers = fc
      .tuple(fc.integer(), fc.integer({ min: -30, max: 30 }))
      .map(([digits, exponent]) => Number(`${digits}e${exponent}`));
    agrees(oneOf('. * 1 | tostring ~ . / 7 | tojson ~ . % 1000 + 0 | tojson', ' ~ '), numbers, 60);
  });

  it('on which builtins exist', () => {
    expect([...builtinSignatures].sort()).toEqual(jqSays('builtins | sort', [null])[0][0][0]);
    expect(Object.keys(builtins).filter((signature) => !builtinSignatures.has(signature))).toEqual([]);
  });
});
