import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { createConnector, readSecrets } from '#connectors';
import { compile, defaultDocumentLimits } from '#dsl';
import { eventually, testEngine } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';
import { mockService, reply } from '../support/http.ts';

const key = 'sesame/open+wide, and longer than jq quotes';
const withSecrets = (secrets, options = {}) => testEngine({ engine: { secret: (name) => secrets[name] }, ...options });
const post = (endpoint, rest) => ({ call: 'http', with: { method: 'post', endpoint, ...rest } });

describe('secrets', () => {
  it('reach the services, but nothing that is stored, shown, published or logged', async () => {
    const token = 'granted-token-77';
    const service = await mockService((request) => {
      if (request.path === '/oauth2/token') return { access_token: token, expires_in: 60 };
      return request.path === '/fail' ? reply(500, `${'.'.repeat(290)}${request.body}`) : request;
    });
    const oauth = { authority: service.url, grant: 'client_credentials', client: { id: 'app', secret: key } };
    const secrets = { key, login: { username: 'ann', password: key }, oauth };
    const published = [];
    const outlets = [{ name: 'all', carries: 'lifecycle', publish: async (events) => void published.push(...events) }];
    const engine = await withSecrets(secrets, { outlets, connector: { allowRun: true } });
    const secret = '${ $secrets.key }';
    const reveal = { as: '[., $authorization]' };
    const caught = (task) => ({ try: [{ task }], catch: { do: [{ keep: { set: '${ $error }' } }] } });
    const branches = Object.entries({
      echo: post(service.url, {
        body: { secret },
        query: { secret },
        headers: { 'x-key': secret },
        output: 'response',
      }),
      raw: post(service.url, { body: secret, output: 'raw' }),
      path: post(`\${ "${service.url}/\\($secrets.key | @uri)" }`),
      encoded: post(service.url, { body: '${ "user:\\($secrets.key)" | @base64 }' }),
      basic: {
        ...post({ uri: service.url, authentication: { basic: { use: 'login' } } }, { body: '${ $authorization }' }),
        output: reveal,
      },
      oauth: { ...post({ uri: service.url, authentication: { oauth2: { use: 'oauth' } } }), output: reveal },
      folded: { input: { from: '{ secret: $secrets.key }' }, ...post(service.url, { body: '${ $input }' }) },
      passed: { call: 'send', with: { secret } },
      printed: { run: { shell: { command: 'echo "$KEY"', environment: { KEY: secret } } } },
      cut: caught(post(`${service.url}/fail`, { body: secret })),
      mistyped: caught(post(service.url, { body: '${ $secrets.key + 1 }' })),
      unparsed: caught(post(service.url, { body: '${ $secrets.key | fromjson }' })),
      indexed: caught(post(service.url, { body: '${ 1 | .[$secrets.key] }' })),
      exited: caught({ run: { shell: { command: 'cat >&2; exit 1', stdin: secret } } }),
    }).map(([name, task]) => ({ [name]: task }));
    const functions = { send: post(service.url, { body: '${ . }' }) };
    const instance = await engine.run({
      use: { secrets: Object.keys(secrets), functions },
      do: [{ all: { fork: { branches } } }],
    });

    expect((await engine.outputOf(instance))[0].content.body).toEqual({ secret: '***' });
    expect(service.requests.filter(({ body }) => body?.secret === key)).toHaveLength(3);
    const basic = btoa(`ann:${key}`);
    expect(service.requests.map(({ headers }) => headers.authorization)).toEqual(
      expect.arrayContaining([`Basic ${basic}`, `Bearer ${token}`]),
    );
    await eventually(() => expect(published.at(-1).type).toMatch(/workflow\.completed/));

    const files = readdirSync(engine.directory).map((file) => readFileSync(join(engine.directory, file), 'latin1'));
    expect(files.join()).toContain('***');
    const everything =
      files.join() + JSON.stringify([instance, await engine.history(instance), published, engine.logged]);
    const forms = ['sesame', token, basic, btoa(`user:${key}`)];
    expect(forms.filter((form) => everything.includes(form))).toEqual([]);
    expect(Buffer.from(instance.output[1], 'base64').toString()).not.toContain('sesame');
  });

  it('are masked in the lines that a workflow logs', async () => {
    const lines = [];
    const connector = createConnector({
      limits: defaultDocumentLimits,
      logger: { warn: (...line) => lines.push(line) },
    });
    const request = {
      protocol: 'log',
      arguments: { level: 'WARN', message: { key } },
      secrets: [key],
      instanceId: 'i',
      task: '/t',
    };
    expect(await connector.call(request)).toBeNull();
    expect(lines).toEqual([[{ instanceId: 'i', task: '/t' }, '{"key":"***"}']]);
  });

  it("leave an OAuth2 secret's settings readable", async () => {
    const service = await mockService(({ path }) => (path === '/' ? 'already read' : { access_token: 'granted' }));
    const { output } = await withSecrets({
      oauth: { authority: service.url, grant: 'client_credentials', scopes: ['read'] },
    });
    const step = post({ uri: service.url, authentication: { oauth2: { use: 'oauth' } } });
    expect(await output({ use: { secrets: ['oauth'] }, do: [{ step }] })).toBe('already read');
  });

  it('are only those declared, and one that is missing is an authorization error', async () => {
    const { output, run } = await withSecrets(
      { a: 'first', hidden: 'other' },
      { functions: { echo: (input) => input } },
    );
    const reading = (secrets, expression) => ({
      use: { secrets },
      do: [{ step: { call: 'echo', with: `\${ ${expression} }` } }],
    });
    expect(await output(reading(['a'], '$secrets | keys'))).toEqual(['a']);
    expect(await output(reading(['a', 'b'], '$secrets.a | length'))).toBe(5);
    expect((await run(reading(['a', 'b'], '$secrets.b'))).error).toMatchObject({
      status: 403,
      detail: expect.stringContaining("'b'"),
    });
  });

  const call = post('http://service.test');
  it.each([
    [{ set: '${ $secrets.key }' }, /written to the journal/],
    [{ ...call, if: '$secrets.key' }, /written to the journal/],
    [{ ...call, output: { as: '$secrets.key' } }, /written to the journal/],
    [{ do: [{ call }], input: { from: '$secrets.key' } }, /written to the journal/],
    [{ run: { workflow: { namespace: 'a', name: 'b', input: '${ $secrets.key }' } } }, /written to the journal/],
    [{ call: 'steps', with: '${ $secrets.key }' }, /cannot be passed to 'steps'/],
    [{ ...call, input: { from: '$secrets' }, export: { as: '$input' } }, /input holds a secret/],
    [post('http://service.test', { body: '${ $secrets.kye }' }), /Unknown secret 'kye'/],
    [post({ uri: 'http://service.test', authentication: { bearer: { use: 'other' } } }), /Unknown secret 'other'/],
  ])('are refused at validation in %j', (step, message) => {
    const document = { dsl: '1.0.3', namespace: 'a', name: 'a', version: '1.0.0' };
    const use = { secrets: ['key'], functions: { steps: { do: [{ call }] } } };
    const { diagnostics } = compile({ text: JSON.stringify({ document, use, do: [{ step }] }) });
    expect(diagnostics).toMatchObject([{ severity: 'error', message: expect.stringMatching(message) }]);
  });
});

describe('reading secrets', () => {
  function fileOf(name, text, folder = scratchFolder()) {
    writeFileSync(join(folder, name), text);
    return join(folder, name);
  }

  it('takes prefixed variables before a file, and no other variable', () => {
    const env = { MILLRACE_SECRET_PET_STORE: '{"token":"t"}', MILLRACE_SECRET_pin: '007', other: 'x' };
    const secret = readSecrets({ env, path: fileOf('s.yaml', 'pin: 1\nkept: { a: b }') });
    expect(['petStore', 'pin', 'kept', 'other', 'constructor'].map(secret)).toEqual([
      { token: 't' },
      '007',
      { a: 'b' },
      undefined,
      undefined,
    ]);
  });

  it('reads a file again when it changes, and keeps the last good content', () => {
    const path = fileOf('s.json', '{"a": "one"}');
    const secret = readSecrets({ path });
    writeFileSync(path, '{"a": "three"}');
    expect(secret('a')).toBe('three');
    writeFileSync(path, '{"a": ');
    expect(secret('a')).toBe('three');
    expect(readSecrets({ path: fileOf('.env', '# note\nAPI_KEY="a b"') })('apiKey')).toBe('a b');
  });

  it('reads a mounted folder as it is now, and nothing beside it', () => {
    const path = join(scratchFolder(), 'mounted');
    mkdirSync(join(path, 'login'), { recursive: true });
    const secret = readSecrets({ path });
    for (const [name, text] of Object.entries({
      key: 'k\n',
      'login/username': 'ann',
      'more.yaml': 'a: 1',
      '../beside': 'x',
    }))
      fileOf(name, text, path);
    expect(['key', 'login', 'more', '../beside', 'none'].map(secret)).toEqual([
      'k',
      { username: 'ann' },
      { a: 1 },
      undefined,
      undefined,
    ]);
  });

  it('refuses a broken file without quoting it', () => {
    const path = fileOf('s.yaml', 'a: 1\nb: *sesame');
    expect(() => readSecrets({ path })).toThrow(/^The secrets in \S+ are not a JSON or YAML mapping \(see line 2\)$/);
  });
});
