import { describe, expect, it, onTestFinished } from 'vitest';
import { createMillrace, validate } from '#cli';
import { millrace } from '../../../test/support/cli.ts';
import { lastLine, project, service, workflow } from './fixtures.ts';

const get = (url, more = '') => `ask: {call: http, with: {method: get, endpoint: '${url}'${more}}}`;

describe('run', () => {
  it.each([
    ['a file', ['--secrets', 'secrets.yaml'], {}],
    ['a config file that names one', ['--config', 'conf/millrace.yaml'], {}],
    ['a variable', [], { MILLRACE_SECRET_KEY: 'hush-hush' }],
  ])('sends a secret from %s', async (_, args, env) => {
    const { url, requests } = await service();
    const { cwd } = project({
      'a.yaml': workflow('a', [get(url, ", headers: {x-key: '${ $secrets.key }'}")], 'use: {secrets: [key]}'),
      'secrets.yaml': 'key: hush-hush',
      'conf/millrace.yaml': 'secrets: ../secrets.yaml',
    });
    const { code } = await millrace(['run', 'a.yaml', ...args], { cwd, env });
    expect([code, requests[0].headers['x-key']]).toEqual([0, 'hush-hush']);
  });

  it('starts a process only with --allow-run', async () => {
    const { cli } = project({ 'a.yaml': workflow('a', ['say: {run: {shell: {command: printf hello}}}']) });
    const [refused, allowed] = await Promise.all([cli('run a.yaml'), cli('run a.yaml --allow-run')]);
    expect([refused.code, JSON.parse(lastLine(refused.stderr)).status]).toEqual([1, 403]);
    expect([allowed.code, allowed.stdout]).toEqual([0, '"hello"\n']);
  });

  it('calls only the hosts of --allow-hosts', async () => {
    const [listed, other] = [await service(), await service()];
    const tasks = [get(listed.url), get(other.url).replace('ask', 'again')];
    const { cli } = project({ 'a.yaml': workflow('a', tasks) });
    const { stderr } = await cli(`run a.yaml --allow-hosts 127.0.0.1:${listed.port}`);
    expect([listed.requests.length, other.requests.length, lastLine(stderr)]).toEqual([
      1,
      0,
      expect.stringContaining('allowHosts'),
    ]);
  });
});

describe('a schema in another document', () => {
  const checked = (uri) =>
    workflow('checked', ['a: {set: {ok: true}}'], `input: {schema: {resource: {endpoint: '${uri}'}}}`);
  const schema = { type: 'object', required: ['name'] };
  const files = { 'flows/a.yaml': checked('file://input.json'), 'flows/input.json': JSON.stringify(schema) };

  it('is read from beside the definition by run and validate', async () => {
    const { cli } = project({ ...files, 'b.yaml': files['flows/a.yaml'] });
    const commands = ['run flows/a.yaml --input {"name":1}', 'run flows/a.yaml', 'validate flows', 'validate b.yaml'];
    const results = await Promise.all(commands.map((words) => cli(words)));
    expect(results.map(({ code }) => code)).toEqual([0, 1, 0, 2]);
    expect(results[3].stdout).toContain('there is no such file');
  });

  it('is fetched through --rewrite by validate', async () => {
    const { url, requests } = await service(() => schema);
    const { cli } = project({ 'a.yaml': checked(`${url}/old/input.json`) });
    const { code } = await cli(`validate a.yaml --rewrite ${url}/old=${url}/new`);
    expect([code, requests.map((request) => request.url)]).toEqual([0, ['/new/input.json']]);
  });

  it('goes along with deploy, since a server reads no file of its own for a posted definition', async () => {
    const { cli } = project(files);
    const { url } = await project({ 'input.json': files['flows/input.json'] }).serve([]);
    const posted = await fetch(`${url}/v1/workflows?file=a.yaml`, { method: 'POST', body: files['flows/a.yaml'] });
    expect([posted.status, (await posted.json()).detail]).toEqual([
      400,
      expect.stringContaining('cannot refer to one'),
    ]);

    expect(await cli(`deploy flows --url ${url}`)).toMatchObject({ code: 0 });
    const started = await fetch(`${url}/v1/workflows/shop/checked/instances?wait=10s`, { method: 'POST' });
    expect(await started.json()).toMatchObject({ status: 'faulted', error: { status: 400 } });
  });

  it('is read from beside the definition by the library', async () => {
    const file = project(files).path('flows/a.yaml');
    const engine = await createMillrace();
    onTestFinished(() => engine.close());
    await engine.deploy({ file });
    await expect(engine.run('checked', {})).rejects.toMatchObject({ problem: { status: 400 } });
    expect(await validate({ file })).toEqual([]);
  });
});

describe('a 0.x definition', () => {
  const states = (id, rest = {}) =>
    JSON.stringify({
      id,
      version: '1.0',
      specVersion: '0.8',
      start: 'a',
      states: [{ name: 'a', type: 'inject', data: { a: 1 }, end: true }],
      ...rest,
    });

  it("takes its profile from its file's name, or from --profile", async () => {
    const { cli } = project({ 'a.json': states('a'), 'b.sw.json': states('b') });
    const [named, forced] = await Promise.all([cli('validate .'), cli('validate . --profile sonataflow --json')]);
    expect(named.stdout).toContain('a.json: profile spec\nb.sw.json: profile sonataflow');
    expect(JSON.parse(forced.stdout).files.map(({ profile }) => profile)).toEqual(['sonataflow', 'sonataflow']);
  });

  it('is deployed with its name and profile', async () => {
    const { cli, serve } = project({ 'flows/b.sw.json': states('b') });
    const { url } = await serve([]);
    await cli(`deploy flows --profile spec --url ${url}`);
    const { source } = await (await fetch(`${url}/v1/workflows/default/b`)).json();
    expect(source).toMatchObject({ file: 'b.sw.json', profile: 'spec' });
  });

  it('logs to stderr under run', async () => {
    const action = { functionRef: { refName: 'say', arguments: { message: 'milling' } } };
    const functions = [{ name: 'say', type: 'custom', operation: 'sysout' }];
    const logging = states('b', {
      functions,
      states: [{ name: 'a', type: 'operation', actions: [action], end: true }],
    });
    const result = await project({ 'b.sw.json': logging }).cli('run b.sw.json');
    expect(result).toMatchObject({ code: 0, stderr: expect.stringContaining('info: milling') });
  });
});
