import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { createLoader } from '#connectors';
import { defaultDocumentLimits, pin } from '#dsl';
import { openTestEngine, testEngine } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';
import { mockService, reply } from '../support/http.ts';

const serving = (files) => mockService(({ path }) => (path in files ? files[path] : reply(404, 'none')));

function folderOf(files) {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content));
  }
  return folder;
}

const document = { dsl: '1.0.3', namespace: 'a', name: 'a', version: '1.0.0' };
const pinned = (definition, load, options?) =>
  pin({ text: JSON.stringify({ document, ...definition }) }, load, options);
const greet = { input: { schema: { document: { required: ['name'] } } }, set: '${ "Hello \\(.name)" }' };

describe('a function in another document', () => {
  it('comes from its catalog at deployment, and stays as it was, also after a restart', async () => {
    const files = { '/functions/greet/1.0.0/function.yaml': greet };
    const catalog = await serving(files);
    const endpoint = { uri: catalog.url, authentication: { bearer: { use: 'reader' } } };
    const definition = {
      use: { secrets: ['reader'], catalogs: { shop: { endpoint } } },
      do: [{ step: { call: 'greet:1.0.0@shop', with: '${ . }' } }],
    };
    const directory = scratchFolder();
    const first = await openTestEngine('embedded', { directory });
    const workflow = await first.deploy(definition, { load: createLoader({ secret: () => 'ticket' }) });
    await first.close();

    const { output, run } = await testEngine({ directory });
    expect(await output(workflow, { name: 'Ann' })).toBe('Hello Ann');
    expect((await run(workflow, {})).error.detail).toMatch(/required property 'name'/);
    expect(catalog.requests.map(({ headers }) => headers.authorization)).toEqual(['Bearer ticket']);
  });

  it('is found by its URL or in the default catalog, with the script beside it', async () => {
    const script = {
      run: { script: { language: 'js', source: { endpoint: 'twice.js' }, arguments: { n: '${ . }' } } },
    };
    const remote = await serving({
      '/f/function.yaml': script,
      '/f/twice.js': reply(200, 'return n * 2', { 'content-type': 'text/plain' }),
    });
    const folder = folderOf({ 'functions/more/2/function.yaml': script, 'functions/more/2/twice.js': 'return n + 1' });
    const { output } = await testEngine({ connector: { allowRun: true }, engine: { load: createLoader({ folder }) } });
    expect(await output({ do: [{ a: { call: `${remote.url}/f` } }, { b: { call: 'more:2@default' } }] }, 20)).toBe(41);
  });

  it.each([
    [
      'https://github.com/o/r',
      'f:1.0.0@c',
      'https://raw.githubusercontent.com/o/r/refs/heads/main/functions/f/1.0.0/function.yaml',
    ],
    [
      'https://github.com/o/r/tree/dev/',
      'f:1@c',
      'https://raw.githubusercontent.com/o/r/refs/heads/dev/functions/f/1/function.yaml',
    ],
    ['https://gitlab.com/o/r/-/tree/dev', 'f:1@c', 'https://gitlab.com/o/r/-/raw/dev/functions/f/1/function.yaml'],
    ['unused', 'https://github.com/o/r/f@v1.0.0', 'https://raw.githubusercontent.com/o/r/v1.0.0/f/function.yaml'],
  ])('is read from the raw file of %s for %s', async (endpoint, call, expected) => {
    const { source } = await pinned(
      { use: { catalogs: { c: { endpoint } } }, do: [{ step: { call } }] },
      async () => 'wait: PT1S',
    );
    expect(Object.keys(source.resources)).toEqual([expected]);
  });

  it('is not fetched if the host has a function of that name', async () => {
    const asked = [];
    const { program } = await pinned({ do: [{ step: { call: 'f:1@default' } }] }, async (uri) => asked.push(uri), {
      hasFunction: () => true,
    });
    expect([program.root.tasks[0].protocol, asked]).toEqual(['function', []]);
  });

  it.each([
    ['set: ${ .a + }', /^In https:\/\/c.test\/f.yaml:1:\d+: Invalid jq/],
    ['wait: PT1S\nthn: end', /f.yaml:2:1: Unknown field 'thn'/],
    ['call: http\nwith: { method: get, endpoint: "${ $secrets.key }" }', /Unknown secret 'key'/],
    ['run: { script: { language: js, source: { endpoint: "file:a.js" } } }', /cannot refer to 'file:a.js'/],
    ['[', /^In https:\/\/c.test\/f.yaml/],
    ['', /^In https:\/\/c.test\/f.yaml/],
  ])('is refused where it is called if it says %j', async (text, message) => {
    const { diagnostics } = await pinned(
      { use: { secrets: ['key'] }, do: [{ step: { call: 'https://c.test/f.yaml' } }] },
      async () => text,
    );
    expect(diagnostics).toMatchObject([{ pointer: '/do/0/step/call', message: expect.stringMatching(message) }]);
  });
});

describe('an external schema', () => {
  const files = {
    '/s/order.json': { properties: { id: { $ref: 'parts/id.json#/$defs/id' } } },
    '/s/parts/id.json': { $defs: { id: { $ref: '../integer.json' } } },
    '/s/integer.json': { type: 'integer' },
  };

  it('checks data, with the schemas that it refers to', async () => {
    const remote = await serving(files);
    const { run } = await testEngine({ engine: { load: createLoader({ folder: folderOf(files) }) } });
    const external = [`${remote.url}/s/order.json`, 's/order.json', 'file:s/order.json', 'file://s/order.json'];
    for (const schema of [
      ...external.map((endpoint) => ({ resource: { endpoint } })),
      { document: { $ref: 's/order.json' } },
    ]) {
      const definition = { do: [{ step: { input: { schema }, set: { ok: true } } }] };
      expect((await run(definition, { id: 1 })).status).toBe('completed');
      expect((await run(definition, { id: 'x' })).error.detail).toMatch(/\/id must be integer/);
    }
  });
});

describe('the loader', () => {
  const files = { 'flows/a.txt': 'beside', 'a.txt': 'root', 'b.txt': 'other' };

  it("reads only inside the definition's folder, links included", async () => {
    const root = folderOf(files);
    symlinkSync(join(root, 'b.txt'), join(root, 'flows/link.txt'));
    const load = createLoader({ folder: join(root, 'flows') });
    for (const uri of ['a.txt', 'file:./a.txt', 'classpath:/a.txt', `file://${root}/flows/a.txt`])
      expect(await load(uri)).toBe('beside');
    for (const uri of ['../b.txt', '%2e%2e/b.txt', '../none', 'link.txt', `file://${root}/b.txt`]) {
      await expect(load(uri)).rejects.toThrow(/outside the definition's folder/);
    }
    await expect(createLoader()(`file://${root}/b.txt`)).rejects.toThrow(/cannot refer to one/);
  });

  it('looks beside the definition and then in the root, or the other way for the class path', async () => {
    const root = folderOf(files);
    const load = createLoader({ folder: join(root, 'flows'), root });
    expect(await Promise.all(['a.txt', 'b.txt', '../b.txt', 'classpath:a.txt'].map(load))).toEqual([
      'beside',
      'other',
      'other',
      'root',
    ]);
  });

  it('keeps to the size limit and the outbound policy', async () => {
    const remote = await serving({ '/': 'too long' });
    const small = createLoader({ folder: folderOf(files), limits: { ...defaultDocumentLimits, documentBytes: 3 } });
    for (const uri of ['a.txt', remote.url]) await expect(small(uri)).rejects.toThrow(/documentBytes/);
    await expect(createLoader({ allowHosts: [] })(remote.url)).rejects.toThrow(/allowHosts/);
  });
});
