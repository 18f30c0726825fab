import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createConnector, createLoader } from '#connectors';
import { defaultDocumentLimits } from '#dsl';
import { startService } from '../../packages/connectors/test/fixtures.ts';
import { testEngine } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';
import { mockService, reply } from '../support/http.ts';

const operation = (fields, method = 'get', path = '/pets') => ({
  openapi: '3.1.0',
  paths: { [path]: { [method]: { operationId: 'op', ...fields } } },
});
const calling = (endpoint, rest = {}) => ({
  do: [{ step: { call: 'openapi', with: { document: { endpoint }, operationId: 'op', ...rest } } }],
});

/** Serves a document, calls its operation, and gives the request that arrived. */
async function requestFor(document, parameters, rest = {}) {
  const service = await startService((response, { url }) =>
    response.end(url === '/api.json' ? JSON.stringify(document) : '{}'),
  );
  const connector = createConnector({ limits: defaultDocumentLimits });
  onTestFinished(() => connector.close());
  const call = {
    document: { uri: `${service.url}/api.json` },
    operationId: 'op',
    parameters,
    output: 'content',
    ...rest,
  };
  await connector.call({ protocol: 'openapi', identity: 'i.1', arguments: call }, { onCancel() {} });
  return service.requests.at(-1);
}

describe('an OpenAPI call', () => {
  it('fetches a remote document at the first call only, with its own authentication', async () => {
    const parameters = [{ $ref: 'shared.json#/id' }];
    const document = { ...operation({ parameters }, 'get', '/pets/{id}'), servers: [{ url: '/v2' }] };
    const documents = { '/api.json': document, '/shared.json': { id: { name: 'id', in: 'path' } } };
    const service = await mockService(({ path }) => documents[path] ?? { path });
    const { deploy, output } = await testEngine({ rewrites: [{ from: 'https://pets.test', to: service.url }] });
    const endpoint = { uri: 'https://pets.test/api.json', authentication: { bearer: { token: 'docs' } } };
    const workflow = await deploy(
      calling(endpoint, { parameters: { id: '${ . }' }, authentication: { bearer: { token: 'api' } } }),
    );
    expect(service.requests).toEqual([]);

    expect(await Promise.all([output(workflow, 'a/b'), output(workflow, 2)])).toEqual([
      { path: '/v2/pets/a%2Fb' },
      { path: '/v2/pets/2' },
    ]);
    expect(service.requests.map(({ headers }) => headers.authorization.slice(7))).toEqual([
      'docs',
      'docs',
      'api',
      'api',
    ]);
    expect(service.requests[2].headers).toMatchObject({
      'idempotency-key': expect.any(String),
      traceparent: expect.stringMatching(/^00-/),
    });
  });

  it('asks again for a document that could not be fetched', async () => {
    const service = await mockService(() => (service.requests.length === 1 ? reply(503, 'later') : operation({})));
    const { run } = await testEngine();
    expect((await run(calling(service.url))).error.status).toBe(503);
    expect((await run(calling(service.url))).status).toBe('completed');
  });

  it('pins a local document and those that it refers to', async () => {
    const service = await mockService(({ query }) => query);
    const folder = scratchFolder();
    writeFileSync(
      join(folder, 'api.yaml'),
      `servers: [{ url: "${service.url}" }]\npaths: { /pets: { $ref: ./pets.yaml } }`,
    );
    writeFileSync(join(folder, 'pets.yaml'), 'get: { operationId: op, parameters: [{ name: q, in: query }] }');
    const { deploy, output } = await testEngine();
    const workflow = await deploy(calling('file:api.yaml', { parameters: { q: 'cat' } }), {
      load: createLoader({ folder }),
    });
    writeFileSync(join(folder, 'pets.yaml'), 'changed');
    expect(await output(workflow)).toEqual({ q: 'cat' });
  });

  const list = ['a b', 'c'];
  const object = { r: 1, g: 2 };
  it.each([
    ['query', {}, list, '?x=a%20b&x=c'],
    ['query', { explode: false }, list, '?x=a%20b,c'],
    ['query', {}, object, '?r=1&g=2'],
    ['query', { style: 'pipeDelimited' }, list, '?x=a%20b%7Cc'],
    ['query', { style: 'deepObject' }, object, '?x%5Br%5D=1&x%5Bg%5D=2'],
    ['query', { content: { 'application/json': {} } }, [1], '?x=%5B1%5D'],
    ['query', {}, 'a&b=#', '?x=a%26b%3D%23'],
    ['path', {}, object, '/r,1,g,2'],
    ['path', { explode: true }, object, '/r=1,g=2'],
    ['path', { style: 'label', explode: true }, list, '/.a%20b.c'],
    ['path', { style: 'matrix', explode: true }, list, '/;x=a%20b;x=c'],
  ])('writes a %s parameter with %j of %j', async (location, style, x, expected) => {
    const { url } = await requestFor(operation({ parameters: [{ name: 'x', in: location, ...style }] }), { x });
    expect(url).toBe(`/pets${expected}`);
  });

  it('fills headers, cookies and server variables, and makes the body of the rest', async () => {
    const parameters = [
      { name: 'X-Tags', in: 'header' },
      { name: 'session', in: 'cookie' },
    ];
    const servers = [
      { url: '/{stage}/{edition}', variables: { stage: { default: 'live' }, edition: { default: 'v1' } } },
    ];
    const request = await requestFor(operation({ parameters, servers }, 'post'), {
      'X-Tags': list,
      session: 's;1',
      stage: 'beta',
      name: 'Rex',
    });
    expect(request).toMatchObject({
      url: '/beta/v1/pets',
      headers: { 'x-tags': 'a b,c', cookie: 'session=s%3B1' },
      body: '{"name":"Rex"}',
    });
  });

  it.each([
    ['application/json', { body: [1] }, '[1]'],
    ['application/json', [1], '[1]'],
    ['application/x-www-form-urlencoded', { a: list, b: null }, 'a=a%20b&a=c'],
    ['text/plain', { body: 'hello' }, 'hello'],
    ['application/octet-stream', { body: btoa('bytes') }, 'bytes'],
  ])('sends a body of %s from %j', async (type, parameters, body) => {
    const request = await requestFor(operation({ requestBody: { content: { [type]: {} } } }, 'post'), parameters);
    expect(request).toMatchObject({ headers: { 'content-type': type }, body });
  });

  it.each([
    operation(
      {
        requestBody: {
          content: { 'multipart/form-data': { schema: { properties: { photo: { format: 'binary' } } } } },
        },
      },
      'post',
    ),
    { ...operation({ parameters: [{ name: 'photo', in: 'formData', type: 'file' }] }, 'post'), swagger: '2.0' },
  ])('sends files in a multipart body (%#)', async (document) => {
    const { body, headers } = await requestFor(document, { photo: btoa('pixels'), name: 'Rex' });
    const form = await new Response(body, { headers: { 'content-type': headers['content-type'] } }).formData();
    expect([await form.get('photo').text(), form.get('name')]).toEqual(['pixels', 'Rex']);
  });

  it('reads the base path, the collection format and the body parameter of version 2.0', async () => {
    const parameters = [
      { name: 'ids', in: 'query' },
      { name: 'pet', in: 'body' },
    ];
    const document = { ...operation({ parameters }, 'put'), swagger: '2.0', basePath: '/v2' };
    expect(await requestFor(document, { ids: [1, 2], pet: { id: 1 } })).toMatchObject({
      url: '/v2/pets?ids=1,2',
      body: '{"id":1}',
    });
  });

  it('puts credentials where the security schemes say', async () => {
    const securitySchemes = { key: { type: 'apiKey', in: 'query', name: 'k' }, oauth: { type: 'oauth2', flows: {} } };
    const authority = await mockService(() => ({ access_token: 'granted' }));
    securitySchemes.oauth.flows.clientCredentials = { tokenUrl: `${authority.url}/t` };
    const secured = (...security) => ({ ...operation({ security }), components: { securitySchemes } });
    const credentials = { key: { apiKey: 'one' }, oauth: { oauth2: { authority: '', grant: 'client_credentials' } } };

    expect(await requestFor(secured({ key: [], oauth: ['read'] }), {}, { credentials })).toMatchObject({
      url: '/pets?k=one',
      headers: { authorization: 'Bearer granted' },
    });
    expect(authority.requests).toMatchObject([{ path: '/t', body: 'grant_type=client_credentials&scope=read' }]);
    expect((await requestFor(secured({ key: [] }), { k: 'two' })).url).toBe('/pets?k=two');
    expect((await requestFor(secured({ key: [] }), {}, { authentication: { bearer: { token: 'three' } } })).url).toBe(
      '/pets?k=three',
    );
  });

  const byId = operation({ parameters: [{ name: 'id', in: 'path' }] }, 'get', '/pets/{id}');
  it.each([
    [byId, {}, /needs the path parameter 'id'/],
    [byId, { id: '..' }, /would lead to another path/],
    [operation({ operationId: 'Op' }), {}, /has no operation 'op'. Did you mean 'Op'/],
    [operation({ parameters: [{ $ref: '#/paths/~1pets/get/parameters/0' }] }), {}, /leads to no definition/],
    [operation({ parameters: [{ $ref: 'file:other.yaml' }] }), {}, /leads to no definition/],
    [operation({ servers: [{ url: '/{stage}' }] }), { stage: '../x' }, /server variable 'stage' must be/],
    [{ hello: 1 }, {}, /not an OpenAPI document/],
  ])('says what is wrong (%#)', async (document, parameters, message) => {
    await expect(requestFor(document, parameters)).rejects.toThrow(message);
  });
});
