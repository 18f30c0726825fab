import fc from 'fast-check';
import { expect, it } from 'vitest';
import { compile, defaultDocumentLimits, InvalidValue, parseDuration } from '#dsl';
import { compileJq, compileJsonPath, ExpressionError, ExpressionSyntaxError, scopeOf, watched } from '#expressions';
import { Refusal, readHttpEvents, readKafkaEvent } from '#runtime';
import { parseProperties } from '../../packages/cli/src/project/properties-syntax.ts';

const seed = Number(process.env.FUZZ_SEED ?? 1);
const numRuns = Number(process.env.FUZZ_RUNS ?? 500);

/** Texts made of a language's own tokens, with stray characters, and now and then a long run of one piece. */
function soup(tokens) {
  const token = fc.oneof(
    { weight: 12, arbitrary: fc.constantFrom(...tokens.split(' '), ' ') },
    { weight: 1, arbitrary: fc.constantFrom('\0', '\n', '\t', '\ud800', '😀', 'é', '__proto__') },
  );
  const text = (maxLength) => fc.array(token, { maxLength }).map((pieces) => pieces.join(''));
  const long = fc
    .tuple(text(2), text(3), text(2))
    .map(([before, piece, after]) => before + piece.repeat(20_000) + after);
  return fc.oneof({ weight: 30, arbitrary: text(9) }, { weight: 1, arbitrary: long });
}

/** Reading may throw only the given errors, and must end. Both outcomes must occur, or the inputs are too poor. */
function survives(inputs, errors, read) {
  const outcomes = new Set();
  const hang = () => expect.unreachable('It did not end');
  const property = fc.property(inputs, (input) => {
    try {
      outcomes.add(watched(10_000, () => read(input), hang) !== false);
    } catch (error) {
      if (!errors.some((type) => error instanceof type)) throw error;
      outcomes.add(false);
    }
  });
  const { failed, counterexample, errorInstance } = fc.check(property, { seed, numRuns, endOnFailure: true });
  const shown = failed && JSON.stringify(counterexample).replace(/(?<=^.{100}).{100,}(?=.{100}$)/, ' ... ');
  expect(failed, `${errorInstance?.stack} on ${shown}`).toBe(false);
  expect(outcomes.size).toBe(2);
}

const data = { a: [1, { b: 'x' }], b: 'text' };
const scope = scopeOf({}, 0, { expressionMs: 100, expressionBytes: 2 ** 24 });
const expressionErrors = [ExpressionSyntaxError, ExpressionError];

it('jq fails only with its own errors', () => {
  const tokens = String.raw`. .a .b .. [ ] ( ) { } | , : ; ? // + - * / = |= == 1 1e9 " \( \u \ $x $__loc__ @base64 # if then else end try catch reduce as def f not and length`;
  survives(soup(tokens), expressionErrors, (text) => void compileJq(text).evaluate(data, scope));
});

it('JSONPath fails only with its own errors', () => {
  const tokens = String.raw`$ $.a .b .. . * [ ] [?( )] ( ) @ @.b ' " \ , : -1 01 1e == =~ / /i && || ! in length()`;
  survives(soup(tokens), expressionErrors, (text) => void compileJsonPath(text).evaluate(data, scope));
});

it('durations fail only with their own error', () => {
  survives(soup('P PT T 1 0 9 . , - Y M W D H S 1s ms h d'), [InvalidValue], (text) => {
    expect(parseDuration(text)).toSatisfy(Number.isSafeInteger);
  });
});

it('properties fail only with a refusal', () => {
  survives(soup(String.raw`a = : \ \u 00e9 # ! % .`), [Refusal], (text) => parseProperties(text, 'file'));
});

const document = { dsl: '1.0.3', namespace: 'test', name: 'fuzz', version: '1.0.0' };
const calling = (text) => ({
  document,
  do: [{ c: { call: 'http', with: { method: 'get', endpoint: `http://localhost/${text}` } } }],
});
const passing = (expressionLang) => (text) => ({
  id: 'fuzz',
  specVersion: '0.8',
  expressionLang,
  functions: [{ name: 'f', type: 'expression', operation: expressionLang === 'jq' ? '.' : '$' }],
  states: [
    { name: 's', type: 'operation', actions: [{ functionRef: { refName: 'f', arguments: { text } } }], end: true },
  ],
});

it.each([
  ['URI templates', calling],
  ['templates of DSL 1.0', (text) => ({ document, do: [{ s: { set: { text } } }] })],
  ['templates with jq', passing('jq')],
  ['templates with JSONPath', passing('jsonpath')],
])('%s give a program or diagnostics', (_, around) => {
  survives(soup('${ { } {{ }} $( ( ) $ $.a .a a " \' \\ \\( % ? # / fn:f'), [], (text) => {
    const { program, diagnostics } = compile({ text: JSON.stringify(around(text)) });
    expect(program === undefined).toBe(diagnostics.some(({ severity }) => severity === 'error'));
    return program !== undefined;
  });
});

it('checks a URI with a warning at every placeholder, and gives the first thousand', () => {
  const text = JSON.stringify(calling('{a.b}'.repeat(50_000)));
  const diagnostics = watched(
    25_000,
    () => compile({ text }).diagnostics,
    () => expect.unreachable('It did not end'),
  );
  expect(diagnostics).toHaveLength(1000);
  expect(diagnostics.at(-1).column).toBe(text.indexOf('{a.b}') + 999 * 5 + 1);
});

const types = soup(
  'application/json application/cloudevents +json -batch text/plain ; charset= utf-8 utf-16 latin1 " \\',
);
const bodies = soup(
  String.raw`{ } [ ] , : "specversion":"1.0","id":"1","source":"/s","type":"t" "data" "data_base64" "time" null 1 " \u`,
);

function messages(prefix) {
  const names = fc.constantFrom('id', 'source', 'time', 'specversion', 'dataschema', 'data', 'x', '__proto__', '');
  const changes = fc.array(fc.tuple(names, soup('% %C3 %A9 %00 " \\ a : / 1.0 2020-01-01T00:00:00Z')), {
    maxLength: 2,
  });
  return fc.tuple(types, changes, bodies).map(([type, changed, body]) => {
    const attributes = [...Object.entries({ specversion: '1.0', id: '1', source: '/s', type: 't' }), ...changed];
    const headers = Object.fromEntries(attributes.map(([name, value]) => [prefix + name, value]));
    return { headers: { ...headers, 'content-type': type }, body };
  });
}

it('the HTTP binding fails only with a refusal', () => {
  survives(messages('ce-'), [Refusal], ({ headers, body }) =>
    readHttpEvents({ headers, body: Buffer.from(body) }, defaultDocumentLimits),
  );
});

it('the Kafka binding fails only with a refusal', () => {
  survives(messages('ce_'), [Refusal], ({ headers, body }) =>
    readKafkaEvent({ headers, value: Buffer.from(body) }, defaultDocumentLimits),
  );
});

it.each([
  ['binary', { ce_specversion: '1.0', ce_id: '1', ce_source: '/s', ce_type: 't' }, '[9007199254740993]'],
  ['structured', {}, '{"specversion":"1.0","id":"1","source":"/s","type":"t","data":9007199254740993}'],
])('the Kafka binding refuses an integer that would change, in %s mode', (_, headers, text) => {
  expect(() => readKafkaEvent({ headers, value: Buffer.from(text) }, defaultDocumentLimits)).toThrow('beyond 2^53');
});
