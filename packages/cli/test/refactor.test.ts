import { lstatSync, readFileSync, symlinkSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { refactor } from '../src/library.ts';
import { project, workflow } from './fixtures.ts';

const greeting = (path) => `# Café\n${workflow('greet', [`hello: {set: {greeting: '\${ "Hello, " + ${path} }'}}`])}`;
const [before, after] = [greeting('.customer.name'), greeting('.client.fullName')];
const rename = '--rename .customer.name=.client.fullName';

describe('millrace refactor', () => {
  it('prints a diff and its warnings, and leaves the file', async () => {
    const text = greeting('.customer.name + .[.key]');
    const { cli, path } = project({ 'a.yaml': text });
    const { code, stdout, stderr } = await cli(`refactor a.yaml ${rename}`);
    expect(code).toBe(0);
    expect(stdout).toMatch(/^--- a.yaml\n\+\+\+ a.yaml\n@@.*\n- .*\.customer\.name.*\n\+ .*\.client\.fullName/s);
    expect(stderr).toMatch(/^a.yaml:4:64: warning: A computed key.*1 warning\n$/s);
    expect(readFileSync(path('a.yaml'), 'utf8')).toBe(text);
  });

  it('writes a definition that gives the same output on renamed input, through a link', async () => {
    const { cli, path } = project({ 'a.yaml': before });
    symlinkSync(path('a.yaml'), path('link.yaml'));
    await cli(`refactor link.yaml ${rename} --write`);
    expect(lstatSync(path('link.yaml')).isSymbolicLink()).toBe(true);
    const { stdout } = await cli('run a.yaml --input {"client":{"fullName":"Ann"}}');
    expect(JSON.parse(stdout)).toEqual({ greeting: 'Hello, Ann' });
  });

  it.each([
    ['UTF-8 with a byte-order mark', (text) => Buffer.from(`\uFEFF${text}`)],
    ['UTF-16 with CRLF', (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le').swap16()],
    ['Windows-1252', (text) => Buffer.from(`${text}# \x80\n`, 'latin1')],
  ])('keeps %s', async (_, encode) => {
    const { cli, path } = project({ 'a.yaml': encode(before) });
    await cli(`refactor a.yaml ${rename} --write`);
    expect(readFileSync(path('a.yaml'))).toEqual(encode(after));
  });

  it.each([
    ['.a', /--rename takes OLD=NEW/],
    ['a=.b', /'a' is not the path of a field/],
    ['.customer.name=."名"', /Windows-1252, which lacks the new name/],
  ])('refuses %s, and changes nothing', async (pair, message) => {
    const content = Buffer.from(before, 'latin1');
    const { cli, path } = project({ 'a.yaml': content });
    expect(await cli(`refactor a.yaml --write --rename ${pair}`)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(message),
    });
    expect(readFileSync(path('a.yaml'))).toEqual(content);
  });
});

describe("the library's refactor", () => {
  const renames = [{ from: '.customer.name', to: '.client.fullName' }];

  it('gives the new text, a diff and warnings', async () => {
    expect(await refactor(before, { renames })).toEqual({
      text: after,
      diff: expect.stringContaining('@@'),
      warnings: [],
    });
  });

  it('refuses a faulty definition with its diagnostics', async () => {
    await expect(refactor(greeting('+'), { renames })).rejects.toMatchObject({
      reason: 'invalid',
      diagnostics: [{ line: 4 }],
    });
  });

  it('warns of an expression that is in another file', async () => {
    const state = { name: 's', type: 'operation', actions: [{ functionRef: 'name' }], end: true };
    const { path } = project({
      'a.json': JSON.stringify({ id: 'a', specVersion: '0.8', functions: 'f.json', states: [state] }),
      'f.json': JSON.stringify([{ name: 'name', type: 'expression', operation: '.customer.name' }]),
    });
    expect(await refactor({ file: path('a.json') }, { renames })).toMatchObject({
      diff: '',
      warnings: [{ pointer: '/functions/0/operation', message: expect.stringContaining('another file') }],
    });
  });
});
