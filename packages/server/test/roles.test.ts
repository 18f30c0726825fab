import { request } from 'undici';
import { expect, it } from 'vitest';
import { roles } from '../src/index.ts';
import { routes } from '../src/routes/table.ts';
import { reservedIds } from '../src/sonataflow/ids.ts';
import { startServer } from './fixtures.ts';

/** What each route must ask for. `*` stands for any text, and the first match counts. A new route needs a line here. */
const pinned = {
  open: ['GET /healthz', 'GET /readyz', 'GET /openapi.json', 'GET /console*'],
  any: ['GET /v1/me'],
  work: ['* /v1/tasks*', '* /v1/conversations*'],
  deploy: ['POST /v1/workflows', 'POST /v1/workflows/check'],
  send: ['POST /v1/events', 'POST /'],
  read: [
    'GET /v1/workflows*',
    'GET /v1/instances*',
    'GET /v1/events*',
    'GET /v1/counts',
    'GET /v1/cluster',
    'GET /metrics',
    'GET /management/processes*',
    'GET /{workflowId}*',
  ],
  operate: [
    'POST /v1/workflows/{namespace}/{name}/instances',
    'POST /v1/instances/*',
    '* /{workflowId}*',
    '* /management/processes/*',
  ],
};

const nameOf = ({ method, path }) => `${method} ${path}`;
const fits = (name, pattern) => new RegExp(`^${pattern.replace(/[.{}]/g, '\\$&').replaceAll('*', '.*')}$`).test(name);
const expected = (route) =>
  Object.keys(pinned).find((access) => pinned[access].some((pattern) => fits(nameOf(route), pattern)));
const table = (cell) => Object.fromEntries(routes.map((route) => [nameOf(route), cell(route)]));

it('declares for every route the access that is pinned for it', () => {
  expect(table(({ access }) => access)).toEqual(table(expected));
});

it("keeps workflows' ids apart from every route of its own", () => {
  const firstSegments = routes.map(({ path }) => path.split('/')[1]).filter((first) => /^[^{]/.test(first));
  expect(firstSegments.filter((first) => !reservedIds.has(first))).toEqual([]);
});

const holders = {
  ...Object.fromEntries(roles.map((role) => [role, [role]])),
  ...Object.fromEntries(roles.map((role) => [`all-but-${role}`, roles.filter((other) => other !== role)])),
  none: [],
  unlisted: undefined,
};
const tokens = Object.entries(holders).map(([name, held]) => ({ token: name, user: name, roles: held }));

function verdictDue(token, access) {
  if (access === 'open') return 'let in';
  if (!Object.hasOwn(holders, token)) return 401;
  return access === 'any' || (holders[token] ?? roles).includes(access) ? 'let in' : 403;
}

it('lets each token use the routes of its roles, and no others', async () => {
  const { url } = await startServer({ tokens });
  for (const token of [...Object.keys(holders), 'unknown', 'absent']) {
    const headers = { 'x-millrace-user': 'ann', ...(token !== 'absent' && { authorization: `Bearer ${token}` }) };
    const verdicts = {};
    for (const route of routes) {
      const { statusCode, body } = await request(url + route.path.replace(/[{}]/g, ''), {
        method: route.method,
        headers,
      });
      body.on('error', () => undefined).destroy();
      verdicts[nameOf(route)] = [401, 403, 500].includes(statusCode) ? statusCode : 'let in';
    }
    expect(verdicts, `the token '${token}'`).toEqual(table((route) => verdictDue(token, expected(route))));
  }
});

it('with no authentication, keeps other web origins and host names from every route that is not open', async () => {
  const { url } = await startServer();
  for (const route of routes.filter(({ access }) => access !== 'open')) {
    for (const headers of [{ origin: 'https://shop.example' }, { host: 'shop.example' }]) {
      const { statusCode, body } = await request(url + route.path.replace(/[{}]/g, ''), {
        method: route.method,
        headers,
      });
      await body.dump();
      expect(statusCode, nameOf(route)).toBe(403);
    }
  }
});
