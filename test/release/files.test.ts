import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { millrace } from '../support/cli.ts';
import { scratchFolder } from '../support/folders.ts';

/** One run reads them all: a 1.0 workflow, the 0.8 one that it calls, an input, an event and a config. */
const clean = {
  main: `document: {dsl: 1.0.3, namespace: shop, name: main, version: 1.0.0}
do:
  - préparer: {set: {client: '\${ .client }', menu: {plat: crème, prix: 3}}}
  - attendre: {wait: P2D}
  - appeler: {run: {workflow: {namespace: default, name: sub, version: '1.0'}}}
`,
  sub: `id: sub
version: '1.0'
specVersion: '0.8'
events: [{name: Payé, type: paid, source: /till}]
states:
  - {name: Écouter, type: event, onEvents: [{eventRefs: [Payé]}], transition: Dormir}
  - {name: Dormir, type: sleep, duration: PT1H, end: true}
`,
  input: 'client: {nom: Zoé, "on": "no"}\n',
  event: 'type: paid\nsource: /till\nmillraceto: "{instanceId}"\ndata: {reçu: 5 €}\n',
  config: '# Réglages\neventWindow: P3D\n',
};

const output = { client: { nom: 'Zoé', on: 'no' }, menu: { plat: 'crème', prix: 3 }, reçu: '5 €' };

function run({ save = (text) => text, name = (file) => `${file}.yaml`, folder = '', ...texts }) {
  const directory = join(scratchFolder(), folder);
  mkdirSync(directory, { recursive: true });
  const [main, sub, input, event, config] = Object.entries({ ...clean, ...texts }).map(([file, text]) => {
    writeFileSync(join(directory, name(file)), save(text));
    return join(directory, name(file));
  });
  const files = ['--with', sub, '--input', `@${input}`, '--event', `@${event}`, '--config', config];
  return millrace(['run', main, ...files, '--skip-time']);
}

const asJson = (text) => JSON.stringify(parse(text), null, '\t');
const wide = (text) => Buffer.from(`\uFEFF${text}`, 'utf16le');

it.each([
  ['UTF-8', {}],
  ['a byte-order mark and CRLF', { save: (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}` }],
  ['UTF-16, as JSON with tabs', { save: (text) => wide(asJson(text)), name: (file) => `${file}.JSON` }],
  ['big-endian UTF-16', { save: (text) => wide(text).swap16() }],
  ['Windows-1252', { save: (text) => Buffer.from(text.replace('€', '\x80'), 'latin1') }],
  ['other scripts in their paths', { folder: 'Données 100% #1/注文', name: (file) => `заказ ${file}.YML` }],
  [
    "YAML's liberties",
    {
      save: (text) => `---\n${text}...\n`,
      main: clean.main.replace('{plat: crème, prix: 3}', '{<<: &m {plat: crème}, prix: 3}').replace('P2D', 'p2d'),
      sub: clean.sub.replaceAll("'", '').replace('PT1H', 'pt1h'),
      input: 'base: &base {nom: Zoé}\nclient: {<<: *base, on: no}\n',
      event: `${clean.event}specversion: 1.0\n`,
      config: 'eventWindow: &long p3d\nretention: *long\n',
    },
  ],
])('files saved with %s give the same result', async (_, form) => {
  const { code, stdout, stderr } = await run(form);
  expect(code, stderr).toBe(0);
  expect(JSON.parse(stdout)).toEqual(output);
});

it.each([
  ['main', 'a tab', clean.main.replace('  - attendre', '\t- attendre'), /main.yaml:4:.*tabs/],
  ['sub', 'a duplicate key', `${clean.sub}id: other\n`, /sub.yaml:8:.*Duplicate key 'id'/],
  ['input', 'a trailing comma', '{\n"a": 1,\n}', /input.yaml:2:.*trailing comma/],
  [
    'input',
    'an unknown code page',
    Buffer.from('a: 1\nb: \xcf\xf0\xe8\xe2\xe5\xf2', 'latin1'),
    /input.yaml:2:.*code page/,
  ],
  ['event', 'a long integer', 'type: paid\ndata: 12345678901234567891\n', /event.yaml:2:.*beyond 2\^53/],
  ['config', 'two documents', 'eventWindow: 1h\n---\neventWindow: 2h\n', /config.yaml:2:.*several YAML documents/],
])('%s with %s is refused, with the cause and the line', async (file, _, text, message) => {
  expect(await run({ [file]: text })).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
});
