import { execFileSync } from 'node:child_process';
import { createHash, generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { jwtVerify, SignJWT } from 'jose';
import { describe, expect, it, onTestFinished } from 'vitest';
import { testEngine } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';
import { mockService, reply } from '../support/http.ts';

const get = (uri, authentication, rest = {}) => ({
  call: 'http',
  with: { method: 'get', endpoint: { uri, authentication }, ...rest },
});
const calling = (...request) => ({ do: [{ step: get(...request) }] });
const sent = ({ requests }) => requests.map(({ headers }) => headers.authorization);

/** An authorization server, and a service to call with its tokens. `grant` may change or replace a token response. */
async function provider(grant = (_fields, _count) => ({})) {
  const asked = [];
  const authority = await mockService(async ({ path, body, headers }) => {
    if (path.endsWith('/openid-configuration'))
      return { issuer: authority.url, token_endpoint: `${authority.url}/found` };
    const fields = typeof body === 'string' ? Object.fromEntries(new URLSearchParams(body)) : body;
    const count = asked.push({ path, fields, authorization: headers.authorization });
    const answer = await grant(fields, count);
    return answer.status ? answer : { access_token: `token-${count}`, expires_in: 3600, ...answer };
  });
  const service = await mockService(() => 'ok');
  const policy = { authority: authority.url, grant: 'client_credentials', client: { id: 'app', secret: 'p&ss word' } };
  return { ...(await testEngine()), asked, service, policy };
}

describe('OAuth2 and OpenID Connect', () => {
  const exchange = 'urn:ietf:params:oauth:grant-type:token-exchange';

  it.each([
    [
      { scopes: ['a', 'b'], audiences: ['api'] },
      { grant_type: 'client_credentials', scope: 'a b', audience: 'api' },
    ],
    [
      { grant: 'password', username: 'ann', password: 'pw' },
      { grant_type: 'password', username: 'ann', password: 'pw' },
    ],
    [
      { grant: 'refresh_token', refreshToken: 'r' },
      { grant_type: 'refresh_token', refresh_token: 'r' },
    ],
    [
      { grant: 'authorization_code', code: 'c', redirectUri: 'app:/' },
      { grant_type: 'authorization_code', code: 'c', redirect_uri: 'app:/' },
    ],
    [
      {
        grant: exchange,
        subject: { token: 's', type: 'st' },
        actor: { token: 'a', type: 'at' },
        request: { encoding: 'application/json' },
      },
      { grant_type: exchange, subject_token: 's', subject_token_type: 'st', actor_token: 'a', actor_token_type: 'at' },
    ],
  ])('asks for a token with %j', async (settings, fields) => {
    const { output, asked, service, policy } = await provider();
    await output(calling(service.url, { oauth2: { ...policy, ...settings } }));
    expect(asked).toEqual([
      { path: '/oauth2/token', fields: { ...fields, client_id: 'app', client_secret: 'p&ss word' } },
    ]);
    expect(sent(service)).toEqual(['Bearer token-1']);
  });

  it('authenticates the client by each method, at the endpoint that discovery names', async () => {
    const { output, asked, service, policy } = await provider();
    const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    const ask = async (client) => {
      await output(calling(service.url, { oidc: { ...policy, client: { id: 'app', ...client } } }));
      return asked.at(-1);
    };
    const claims = {
      issuer: 'app',
      subject: 'app',
      audience: `${policy.authority}/found`,
      requiredClaims: ['jti', 'exp'],
    };

    expect(await ask({ authentication: 'client_secret_basic', secret: 'a:b' })).toEqual({
      path: '/found',
      fields: { grant_type: 'client_credentials' },
      authorization: `Basic ${btoa('app:a%3Ab')}`,
    });
    expect((await ask({ authentication: 'none' })).fields).toEqual({
      grant_type: 'client_credentials',
      client_id: 'app',
    });
    const shared = await ask({ authentication: 'client_secret_jwt', secret: 'k'.repeat(32) });
    await jwtVerify(shared.fields.client_assertion, Buffer.from('k'.repeat(32)), claims);
    expect(shared.fields).not.toHaveProperty('client_secret');
    const signed = await ask({
      authentication: 'private_key_jwt',
      assertion: privateKey.export({ type: 'pkcs8', format: 'pem' }),
    });
    await jwtVerify(signed.fields.client_assertion, publicKey, claims);
    expect((await ask({ authentication: 'private_key_jwt', assertion: 'a.b.c' })).fields.client_assertion).toBe(
      'a.b.c',
    );
  });

  it('fetches one token for concurrent and later calls', async () => {
    const { output, asked, service, policy } = await provider();
    const branches = ['a', 'b', 'c'].map((name) => ({ [name]: get(service.url, { use: 'shared' }) }));
    const definition = {
      use: { authentications: { shared: { oauth2: policy } } },
      do: [{ all: { fork: { branches } } }],
    };
    await output(definition);
    await output(definition);
    expect([asked.length, sent(service)]).toEqual([1, Array(6).fill('Bearer token-1')]);
  });

  it('refreshes a token that has expired, and starts again if that is refused', async () => {
    const { output, asked, service, policy } = await provider((_, count) =>
      count === 3 ? reply(400, { error: 'invalid_grant' }) : { expires_in: 0, refresh_token: `again-${count}` },
    );
    for (let turn = 0; turn < 3; turn++) await output(calling(service.url, { oauth2: policy }));
    expect(asked.map(({ fields }) => fields.refresh_token)).toEqual([undefined, 'again-1', 'again-2', undefined]);
    expect(sent(service)).toEqual(['Bearer token-1', 'Bearer token-2', 'Bearer token-4']);
  });

  it('tries one new token when a service refuses the old one', async () => {
    const { run, policy } = await provider();
    const service = await mockService(() => reply(401, 'no'));
    expect((await run(calling(service.url, { oauth2: policy }))).error.status).toBe(401);
    expect(sent(service)).toEqual(['Bearer token-1', 'Bearer token-2']);
  });

  it('raises an authentication error for a refusal, and for a token of another issuer', async () => {
    const foreign = await new SignJWT({ iss: 'https://other.test' })
      .setProtectedHeader({ alg: 'HS256' })
      .sign(Buffer.alloc(32));
    const { run, service, policy } = await provider((_, count) =>
      count === 1 ? reply(400, { error: 'invalid_client' }) : { access_token: foreign },
    );
    for (const cause of ['invalid_client', 'https://other.test']) {
      const { error } = await run(calling(service.url, { oauth2: { ...policy, issuers: [policy.authority] } }));
      expect(error).toMatchObject({
        type: expect.stringMatching(/authentication$/),
        detail: expect.stringContaining(cause),
      });
    }
    expect(service.requests).toEqual([]);
  });

  it('gives the token to the arguments as $authorization, and only its scheme to the output', async () => {
    const { output, service, policy } = await provider();
    const step = get(service.url, { oauth2: policy }, { headers: { 'x-token': '${ $authorization.parameter }' } });
    expect(await output({ do: [{ step: { ...step, output: { as: '$authorization' } } }] })).toEqual({
      scheme: 'Bearer',
      parameter: '***',
    });
    expect(service.requests[0].headers['x-token']).toBe('token-1');
  });
});

describe('digest authentication', () => {
  const digest = { username: 'ann', password: 'circle of life' };

  it.each([
    ['MD5', 'md5'],
    ['SHA-256', 'sha256'],
  ])('answers a challenge with %s', async (algorithm, name) => {
    const hash = (text) => createHash(name).update(text).digest('hex');
    const service = await mockService(({ headers: { authorization = '' } }) => {
      const field = (key) => new RegExp(`\\b${key}="?([^",]*)`).exec(authorization)?.[1];
      const expected = hash(
        `${hash('ann:a, b:circle of life')}:n1:${field('nc')}:${field('cnonce')}:auth:${hash('GET:/x?y=1')}`,
      );
      if (field('response') === expected && field('opaque') === 'o') return 'welcome';
      const challenge = `Basic realm="z", Digest realm="a, b", qop="auth,auth-int", nonce="n1", opaque="o", algorithm=${algorithm}`;
      return reply(401, null, { 'www-authenticate': challenge });
    });
    const { output, run } = await testEngine();
    expect(await output(calling(`${service.url}/x?y=1`, { digest }))).toBe('welcome');
    expect(
      (await run(calling(`${service.url}/x?y=1`, { digest: { ...digest, password: 'wrong' } }))).error.status,
    ).toBe(401);
    expect(service.requests).toHaveLength(4);
  });

  it('does not answer the challenge of another origin', async () => {
    const other = await mockService(() => reply(401, null, { 'www-authenticate': 'Digest realm="r", nonce="n"' }));
    const service = await mockService(() => reply(302, null, { location: other.url }));
    await (await testEngine()).run(calling(service.url, { digest }, { redirect: true }));
    expect(sent(other)).toEqual([undefined]);
  });
});

describe('a client certificate', () => {
  function selfSigned(name) {
    const [key, cert] = ['key', 'cert'].map((file) => join(scratchFolder(), file));
    const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=${name}`.split(' ');
    execFileSync('openssl', [...request, '-addext', 'subjectAltName=IP:127.0.0.1', '-keyout', key, '-out', cert], {
      stdio: 'ignore',
    });
    return { key: readFileSync(key, 'utf8'), cert: readFileSync(cert, 'utf8') };
  }

  it('is shown by the calls that hold it, and by no other', async () => {
    const [own, client] = [selfSigned('server'), selfSigned('ann')];
    const server = createServer({ ...own, ca: client.cert, requestCert: true }, ({ socket }, response) =>
      response.end(socket.getPeerCertificate().subject.CN),
    ).listen(0, '127.0.0.1');
    await once(server, 'listening');
    onTestFinished(() => server.close().closeAllConnections());
    const url = `https://127.0.0.1:${server.address().port}`;
    const identity = { certificate: client.cert, key: client.key, ca: own.cert };
    const { output, run } = await testEngine({ engine: { secret: () => identity } });

    expect(await output({ use: { secrets: ['ann'] }, ...calling(url, { certificate: { use: 'ann' } }) })).toBe('ann');
    expect((await run(calling(url, { certificate: { ca: own.cert } }))).status).toBe('faulted');
    expect((await run(calling(url))).error.detail).toMatch(/self-signed/);
  });
});
