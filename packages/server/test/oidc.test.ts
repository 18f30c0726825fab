import { once } from 'node:events';
import { createServer } from 'node:http';
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { expect, it, onTestFinished, vi } from 'vitest';
import { startServer } from './fixtures.ts';

const bearer = (token) => ({ authorization: `Bearer ${token}` });
const inSeconds = (seconds) => Date.now() / 1000 + seconds;

async function newKey(kid) {
  const { publicKey, privateKey } = await generateKeyPair('ES256');
  return { kid, privateKey, jwk: { ...(await exportJWK(publicKey)), kid } };
}

/** An issuer on loopback, and a server that trusts it. */
async function startBoth(oidc, options) {
  const issuer = { keys: [await newKey('first')], down: false };
  const http = createServer(({ url, socket }, response) => {
    if (issuer.down) return socket.destroy();
    const discovery = { issuer: issuer.claimed ?? issuer.url, jwks_uri: `${issuer.url}/keys` };
    response.end(JSON.stringify(url.endsWith('/keys') ? { keys: issuer.keys.map(({ jwk }) => jwk) } : discovery));
  });
  await once(http.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => http.close().closeAllConnections());
  issuer.url = `http://127.0.0.1:${http.address().port}/realm`;

  const server = await startServer({ oidc: { issuer: issuer.url, audience: 'millrace', ...oidc }, ...options });
  const claimsOf = (claims) => ({ iss: issuer.url, aud: 'millrace', sub: 'ann', exp: inSeconds(3600), ...claims });
  const sign = (claims, { kid, privateKey } = issuer.keys[0], alg = 'ES256') =>
    new SignJWT(claimsOf(claims)).setProtectedHeader({ alg, kid }).sign(privateKey);
  const me = async (token) => server.get('/v1/me', bearer(await token));
  return { ...server, issuer, claimsOf, sign, me };
}

function skip(milliseconds) {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + milliseconds });
  onTestFinished(() => vi.useRealTimers());
}

it('takes the user, groups and roles from a JWT, and gives no role that it does not list', async () => {
  const { sign, me, get } = await startBoth();
  expect((await me(sign({ groups: ['sales'], roles: ['work', 'read', 'admin'] }))).body).toEqual({
    user: 'ann',
    groups: ['sales'],
    roles: ['read', 'work'],
    authentication: true,
  });
  expect(await get('/v1/workflows', bearer(await sign()))).toMatchObject({
    status: 403,
    body: { detail: "This needs the role 'read', and ann has none" },
  });
});

it("reads the claims that it is told to, and maps the issuer's roles to its own", async () => {
  const { sign, me } = await startBoth({
    userClaim: 'email',
    groupsClaim: 'https://shop.example/teams',
    rolesClaim: 'realm.scope',
    roles: { clerk: ['read', 'work'] },
  });
  const claims = { email: 'a@shop.example', 'https://shop.example/teams': 'Back office' };
  expect((await me(sign({ ...claims, realm: { scope: 'deploy constructor clerk' } }))).body).toMatchObject({
    user: 'a@shop.example',
    groups: ['Back office'],
    roles: ['read', 'work'],
  });
});

it('refuses a JWT that is not right, and says why', async () => {
  const { sign, me, claimsOf } = await startBoth();
  for (const [token, cause] of [
    [sign({ iss: 'https://other.example' }), '"iss"'],
    [sign({ aud: 'other' }), '"aud"'],
    [sign({ exp: inSeconds(-1) }), 'expired'],
    [sign({ exp: undefined }), '"exp"'],
    [sign({ nbf: inSeconds(600) }), '"nbf"'],
    [sign({ sub: undefined }), 'no user'],
    [sign({}, await newKey('first')), 'signature'],
    [sign({}, await newKey('other')), "issuer's keys"],
    [sign({}, { kid: 'first', privateKey: new Uint8Array(32) }, 'HS256'), '"alg"'],
    [new UnsecuredJWT(claimsOf()).encode(), '"alg"'],
    ['a.b.c', 'not valid'],
  ]) {
    expect(await me(token), cause).toMatchObject({ status: 401, body: { detail: expect.stringContaining(cause) } });
  }
});

it('follows the issuer to new keys, named or not, and drops a withdrawn one', async () => {
  const { sign, me, issuer } = await startBoth();
  const old = await sign();
  expect((await me(old)).status).toBe(200);
  issuer.keys = [await newKey('second'), await newKey('third')];
  skip(2000);
  expect((await me(sign())).status).toBe(200);
  expect((await me(sign({}, { ...issuer.keys[1], kid: undefined }))).status).toBe(200);
  expect((await me(old)).status).toBe(401);
});

it('answers 503 while it needs an issuer that is away, and still takes static tokens', async () => {
  const { sign, me, issuer } = await startBoth({}, { tokens: [{ token: 'static', user: 'bob' }] });
  issuer.down = true;
  expect(await me(sign())).toMatchObject({ status: 503, headers: { 'retry-after': '1' } });
  expect((await me('static')).body.user).toBe('bob');
  Object.assign(issuer, { down: false, claimed: 'https://other.example' });
  expect((await me(sign())).status).toBe(503);
  issuer.claimed = undefined;
  expect((await me(sign())).status).toBe(200);

  issuer.down = true;
  skip(2000);
  expect((await me(sign())).status).toBe(200);
  expect((await me(sign({}, await newKey('second')))).status).toBe(503);
});

it('ends an event stream when its JWT expires', async () => {
  const { sign, me, url } = await startBoth();
  await me(sign());
  skip(0);
  const exp = inSeconds(0.2);
  const response = await fetch(`${url}/v1/events/stream`, { headers: bearer(await sign({ roles: ['read'], exp })) });
  expect(await response.text()).toBe(': following\n\n');
});
