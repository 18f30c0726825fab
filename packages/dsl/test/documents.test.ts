import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { compile, DocumentError, decodeText, parseData, parseJson } from '#dsl';

const clean = `document:
  dsl: '1.0.3'
  namespace: test
  name: greet
  version: '1.10'
do:
  - greet:
      set:
        text: |
          Zoë's café,
          São Paulo
        on: yes
`;

const digest = (text) => compile({ text }).program?.digest;
const utf16be = (text) => Buffer.from(text, 'utf16le').swap16();
const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);

describe('a definition as people save it', () => {
  it.each([
    ['UTF-8 with a byte-order mark', Buffer.from(`\uFEFF${clean}`)],
    ['UTF-16LE with a mark', Buffer.from(`\uFEFF${clean}`, 'utf16le')],
    ['UTF-16LE without', Buffer.from(clean, 'utf16le')],
    ['UTF-16BE with a mark', utf16be(`\uFEFF${clean}`)],
    ['UTF-16BE without', utf16be(clean)],
    ['Windows-1252', Buffer.from(clean, 'latin1')],
    ['CRLF', Buffer.from(clean.replaceAll('\n', '\r\n'))],
    ['document markers and comments', Buffer.from(`# Greets.\n---\n${clean}---\n# The end.\n`)],
    ['a YAML 1.1 directive', Buffer.from(`%YAML 1.1\n---\n${clean}`)],
    ['an unquoted version', Buffer.from(clean.replace("'1.10'", '1.10'))],
    ['JSON indented with tabs', Buffer.from(JSON.stringify(parseData(clean), null, '\t'))],
  ])('has the digest of the clean file in %s', (_, bytes) => {
    expect(digest(clean)).toMatch(/^sha256:[0-9a-f]{64}$/);
    expect(digest(decodeText(bytes))).toBe(digest(clean));
  });

  it('has another digest when its content differs', () => {
    expect(digest(clean.replace("'1.10'", '1.1'))).not.toBe(digest(clean));
  });
});

describe('decodeText', () => {
  it.each([
    ['Windows-1251', 'a: 1\nb: \xcf\xf0\xe8\xe2\xe5\xf2', /^in\.yaml:2:4: .*not valid UTF-8.*0xCF/],
    ['Windows-1250', 'a: Wa\xb3\xeasa', /^in\.yaml:1:6: .*0xB3/],
    ['UTF-8 mixed with Latin-1', 'a: caf\xc3\xa9\nb: caf\xe9 au lait', /^in\.yaml:2:7: .*0xE9/],
    ['UTF-32', '\xff\xfe\0\0a\0\0\0', /UTF-32/],
    ['UTF-16 that is cut short', '\xff\xfea\0\n\0b', /^in\.yaml:2:1: .*cut short/],
  ])('refuses %s, naming the place', (_, bytes, message) => {
    expect(() => decodeText(Buffer.from(bytes, 'latin1'), 'in.yaml')).toThrow(message);
  });

  it('reads the punctuation of Windows-1252', () => {
    expect(decodeText(Buffer.from('\x93it\x92s\x94 5 \x80', 'latin1'))).toBe('“it’s” 5 €');
  });

  it('reads an empty file and a one-character file', () => {
    expect([decodeText(Buffer.from('')), decodeText(Buffer.from('1'))]).toEqual(['', '1']);
  });
});

describe('parseData', () => {
  it('expands anchors and merge keys, in which written keys and earlier sources win', () => {
    const data = parseData('a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc:\n  x: 0\n  <<: [*a, *b]\nd: *a');
    expect([data.c, data.d]).toEqual([
      { x: 0, y: 1, z: 2 },
      { x: 1, y: 1 },
    ]);
  });

  it('keeps keys and dates as they are written', () => {
    expect(parseData('on: no\n1.10: 2030-01-01\nnull: ~')).toEqual({ on: 'no', '1.10': '2030-01-01', null: null });
  });

  it.each(['__proto__: {a: 1}\nconstructor: 2', '{"__proto__": {"a": 1}, "constructor": 2}'])(
    'takes __proto__ as an ordinary key in %j',
    (text) => expect(JSON.stringify(parseData(text))).toBe('{"__proto__":{"a":1},"constructor":2}'),
  );

  const bomb = Array.from({ length: 30 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}, *a${n}]`).join('\n');
  const tower = Array.from({ length: 250 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}]`).join('\n');

  it.each([
    ['a tab', 'a:\n\tb: 1', /^line 2, column 1: .*tabs/],
    ['a duplicate key', 'a: 1\nb: 2\na: 3', /^line 3, column 1: Duplicate key 'a', first used on line 1/],
    ['a duplicate key in JSON', '{"a": 1,\n "a": 2}', /^line 2, column 2: Duplicate key 'a'/],
    ['a trailing comma in an object', '{\n "a": 1,\n}', /^line 2, column 8: .*trailing comma/],
    ['a trailing comma in an array', '{"a": [[1], ]}', /^line 1, column 11: .*trailing comma/],
    ['a comment in JSON', '{\n // why\n "a": 1\n}', /^line 2, column 2: .*comments/],
    ['a comment before JSON', '// why\n{\n "a": 1\n}', /^line 1, .*comments/],
    ['NaN in JSON', '{"a": NaN}', /^line 1, column 7: .*NaN/],
    ['Infinity in JSON', '[-Infinity]', /^line 1, column 2: .*Infinity/],
    ['a Markdown fence', '```json\n{"a": 1}\n```', /^line 1, .*code fence/],
    ['a no-break space', 'a: 1\nb:\u00a02\nc: 3', /^line 2, .*no-break space/],
    ['tabs under a list', 'do:\n\t- a:\n\t\tset: 1', /^line 2, .*tabs/],
    ['a colon with no space', '{a:1}', /space after the colon/],
    ['several documents', 'a: 1\n---\nb: 2', /^line 2, column 1: .*several YAML documents/],
    ['an unquoted expression', 'a: ${ {b: 1} }', /^line 1, .*single quotes/],
    ['an unknown tag', 'a: !ready', /^line 1, column 4: .*Quote/],
    ['an unknown alias', 'a: &base 1\nb: *bsae', /^line 2, column 4: .*Did you mean 'base'/],
    ['an alias inside its anchor', 'a: &a [*a]', /no complete anchor/],
    ['an alias bomb', `a0: &a0 x\n${bomb}`, /^line 1\d, .*aliases expanded.*2097152 bytes/],
    ['deep nesting', nested(201), /^line 1, column 201: .*200 levels/],
    ['endless nesting', '['.repeat(1_000_000), /200 levels/],
    ['deep nesting through aliases', `a0: &a0 x\n${tower}`, /^line 201, .*200 levels/],
    ['too much text', `"${'é'.repeat(1_100_000)}"`, /larger than the limit of 2097152 bytes/],
    [
      'a long integer',
      'a:\n  id: 9007199254740993',
      /^line 2, column 7: .*beyond 2\^53.*Quote it, as "9007199254740993"/,
    ],
    ['a long integer in JSON', '{"id": -12345678901234567890}', /^line 1, column 8: .*beyond 2\^53/],
    ['a long hexadecimal integer', 'a: 0xffffffffffffffff', /beyond 2\^53/],
    ['infinity', 'a: .inf', /not a finite number/],
  ])('refuses %s with its cause and place', (_, text, message) => {
    expect(() => parseData(text)).toThrow(message);
    expect(() => parseData(text)).toThrow(DocumentError);
  });

  it('takes nesting up to the limit', () => {
    expect(JSON.stringify(parseData(`${nested(200)} # YAML`))).toBe(nested(200));
  });

  it('reads back any value from JSON and from YAML', () => {
    const property = fc.property(fc.jsonValue(), (generated) => {
      const json = JSON.stringify(generated);
      expect(JSON.stringify(parseJson(json))).toBe(json);
      expect(JSON.stringify(parseData(json))).toBe(json);
      expect(JSON.stringify(parseData(`${json} # read as YAML`))).toBe(json);
      expect(JSON.stringify(parseData(stringify(JSON.parse(json), { defaultKeyType: 'QUOTE_DOUBLE' })))).toBe(json);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });
});

describe('parseJson', () => {
  it.each([
    ['YAML', 'a: 1', /^line 1, column 1: .*Unexpected "a"/],
    ['a stray word', '{"a": "x,y",\n "b": nope}', /^line 2, column 7: .*Unexpected "n"/],
    ['a missing comma', '{"a": 1\n "b": 2}', /^line 2, column 2: .*Expected ','/],
    ['a trailing comma in an array', '[1, 2, ]', /^line 1, column 6: .*trailing comma/],
    ['a trailing comma in an object', '{"a": 1, }', /^line 1, column 8: .*trailing comma/],
    ['nothing', '', /ends too soon/],
    ['deep nesting', nested(201), /200 levels/],
    ['a long integer', '["\\\\", 9007199254740993]', /column 8: .*beyond 2\^53/],
    ['an overflow', '[1e999]', /not a finite number/],
  ])('refuses %s', (_, text, message) => expect(() => parseJson(text)).toThrow(message));

  it('lets through long digits in strings and fractions, and large numbers that keep their digits', () => {
    const text = '["\\"9007199254740993",0.12345678901234568,1e+300,100000000000000000000]';
    expect(JSON.stringify(parseJson(text))).toBe(text);
  });

  it('obeys the limits that it is given', () => {
    expect(() => parseJson('[[1]]', { documentBytes: 100, documentDepth: 1 })).toThrow('limit of 1 levels');
    expect(() => parseJson('[[1]]', { documentBytes: 4, documentDepth: 9 })).toThrow('limit of 4 bytes');
  });
});
