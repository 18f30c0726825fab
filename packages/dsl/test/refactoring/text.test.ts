import { readdirSync, readFileSync } from 'node:fs';
import { applyPatch } from 'diff';
import { describe, expect, it } from 'vitest';
import { compile } from '#dsl';
import { describeShared, sharedPath } from '../../../../test/support/shared.ts';
import { header, renamed } from './renaming.ts';

const setting = (value) => `# .a stays\n${header}do:\n  - one:   # so does this .a\n      set:\n        x: ${value}\n`;

describe('the text of a definition', () => {
  it.each([
    ['plain', '${ .a }   # .a', '${ .b }   # .a'],
    ['plain, on two lines', '${ 1 +\n          .a }', '${ 1 +\n          .b }'],
    ['plain, which must gain quotes', '${ "it\'s" + {a}.a }', "'${ \"it''s\" + {a: .b}.a }'"],
    ['single-quoted', "'${ \"''\" + .a }'", "'${ \"''\" + .b }'"],
    [
      'double-quoted',
      '"${ \\"\\u00e9\\U0001F600😀\\x20\\_\\" + .[\\"\\x61\\"] + \\\n          .a }"',
      '"${ \\"\\u00e9\\U0001F600😀\\x20\\_\\" + .[\\"b\\"] + \\\n          .b }"',
    ],
    [
      'literal',
      '|-  # .a\n          ${ 1 +\n\n             {a}.a }',
      '|-  # .a\n          ${ 1 +\n\n             {a: .b}.a }',
    ],
    ['folded', '>\n          ${ "\\\\" +\n          .a }', '>\n          ${ "\\\\" +\n          .b }'],
    ['with an anchor and a tag', '&v !!str ${ .a }\n        y: *v', '&v !!str ${ .b }\n        y: *v'],
  ])('changes only where it must in a scalar that is %s', (_, old, current) => {
    expect(renamed(setting(old), '.a=.b')).toMatchObject({ text: setting(current), warnings: [] });
  });

  it("escapes a new name for the scalar's style", () => {
    const { text } = renamed(setting('["${ .a }", \'${ .a }\']'), '.a=."it\'s"');
    expect(text).toBe(setting('["${ .\\"it\'s\\" }", \'${ ."it\'\'s" }\']'));
  });

  it.each(['\r\n', '\r'])('keeps a byte-order mark and the line end %j', (end) => {
    const spell = (value) => `\uFEFF${setting(value)}`.replaceAll('\n', end);
    expect(renamed(spell('${ 1 +\n          {a}.a }'), '.a=.b').text).toBe(spell("'${ 1 +\n          {a: .b}.a }'"));
  });

  it('is left alone where the aliases of one scalar need different things', () => {
    const text = `${setting('&v ${ .a }')}        a: 1\n  - two: {set: *v}\n`;
    const result = renamed(text, '.a=.b');
    expect(result).toMatchObject({ text, diff: '' });
    expect(result.warnings).toContainEqual(expect.objectContaining({ line: 6, column: 19 }));
  });

  it('is left alone where an alias uses an expression as text', () => {
    const text = `${header}do:\n  - one: {if: &v .a, set: {x: *v}}\n`;
    expect(renamed(text, '.a=.b')).toMatchObject({ text, warnings: [{ line: 3, column: 19 }] });
  });

  it('comes with a diff that turns the old text into the new', () => {
    const { text, diff } = renamed(setting('${ .a }'), '.a=.b');
    expect(diff).toContain('\n-        x: ${ .a }\n+        x: ${ .b }\n');
    expect(applyPatch(setting('${ .a }'), diff)).toBe(text);
  });
});

describeShared('the published examples', () => {
  it.each(['dsl-1.0/examples', 'dsl-0.x/examples-0.9'])('in %s stay valid with all their fields renamed', (folder) => {
    let changed = 0;
    for (const file of readdirSync(sharedPath('conformance', folder))) {
      const text = readFileSync(sharedPath('conformance', folder, file), 'utf8');
      const names = new Set(text.match(/(?<=[ ("']\.)[a-z]\w*/g));
      if (names.size === 0 || !compile({ text }).program) continue;
      const result = renamed(text, Array.from(names, (name) => `.${name}=.${name}_2`).join(' '), { allSources: true });
      expect(
        result.warnings.filter(({ message }) => message.startsWith('Nothing')),
        file,
      ).toEqual([]);
      expect(compile({ text: result.text }).program, file).toBeDefined();
      if (result.diff) changed++;
    }
    expect(changed).toBeGreaterThan(8);
  });
});
