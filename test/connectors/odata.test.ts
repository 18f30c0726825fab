import { createServer } from 'node:http';
import { defaultParser } from '@odata/parser';
import { describe, expect, it, onTestFinished } from 'vitest';
import { mockService, reply } from '../support/http.ts';
import { callerOf, standard, traceparent } from './fixtures/calls.ts';

const persons = ['Ada', "O'Neil & Co", 'Grace', 'Edsger', 'Barbara'].map((Name, Id) => ({ Id, Name }));

const literal = ({ raw, value }) =>
  value === 'Edm.String' ? decodeURIComponent(raw).slice(1, -1).replaceAll("''", "'") : Number(raw);

/** Answers by what OData's grammar makes of the URL, two entities to a page. */
function answer(url) {
  const { resource, query } = defaultParser.odataUri(url.replace(/%2C/g, ',')).value;
  const option = (type) => query?.value.options.find((option) => option.type === type)?.value;
  const key = resource.value.navigation?.value.path.value.predicate;
  if (key) return persons.find(({ Id, Name }) => [Id, Name].includes(literal(key.value.value)));
  const { left, right } = option('Filter')?.value ?? {};
  const matching = persons.filter((person) => !left || person[left.raw] === literal(right));
  const from = Number(option('SkipToken') ?? 0);
  const wanted = matching.slice(0, Number(option('Top')?.raw ?? matching.length));
  const next = `${url.slice(1).replace(/.\$skiptoken=\d+/, '')}`;
  return {
    ...(option('InlineCount') && { '@odata.count': matching.length }),
    value: wanted.slice(from, from + 2),
    ...(from + 2 < wanted.length && {
      '@odata.nextLink': `${next}${next.includes('?') ? '&' : '?'}$skiptoken=${from + 2}`,
    }),
  };
}

async function directory(options) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request);
    const found = answer(request.url.replace('/svc', ''));
    response.writeHead(found ? 200 : 404, { 'content-type': 'application/json' }).end(JSON.stringify(found ?? {}));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => server.close().closeAllConnections());
  const rewrites = [{ from: 'http://people.test', to: `http://127.0.0.1:${server.address().port}` }];
  const call = await callerOf('odata', { rewrites, ...options });
  return { requests, ask: (more) => call({ uri: 'http://people.test/svc/', entitySet: 'Persons', ...more }) };
}

describe('an OData call', () => {
  it('gathers all pages, each with its credentials and a key of its own', async () => {
    const { ask, requests } = await directory();
    const { id, output } = await ask({
      queryOptions: { count: true },
      authentication: { bearer: { token: 'sesame' } },
    });
    expect(output).toEqual({ '@odata.count': 5, value: persons });
    expect(requests.map(({ headers }) => headers)).toMatchObject(
      ['1', '1.2', '1.3'].map((suffix) => ({
        'idempotency-key': `${id}.${suffix}`,
        authorization: 'Bearer sesame',
        traceparent: expect.stringMatching(traceparent),
      })),
    );
  });

  it('sends query options in any of their spellings, with text kept as text', async () => {
    const { ask, requests } = await directory();
    const queryOptions = {
      filter: "Name eq 'O''Neil & Co'",
      orderBy: 'Name',
      $top: 1,
      select: ['Id', 'Name'],
      skip: null,
    };
    expect((await ask({ queryOptions })).output).toEqual({ value: [persons[1]] });
    const sent = Object.fromEntries(new URL(requests[0].url, 'http://service').searchParams);
    expect(sent).toEqual({ $filter: queryOptions.filter, $orderby: 'Name', $top: '1', $select: 'Id,Name' });
  });

  it('reads one entity by a number or a string, and raises the status for one that is missing', async () => {
    const { ask } = await directory();
    expect((await ask({ key: 2 })).output).toEqual(persons[2]);
    expect((await ask({ key: "O'Neil & Co" })).output).toEqual(persons[1]);
    expect((await ask({ key: 9 })).error).toMatchObject(standard('communication', 404));
  });

  it('writes a composite key, with a GUID bare', async () => {
    const service = await mockService(({ path }) => ({ path }));
    const key = { Order: '01234567-89ab-cdef-0123-456789abcdef', Line: 'a/b' };
    const { output } = await (await callerOf('odata'))({ uri: service.url, entitySet: 'Lines', key });
    expect(output.path).toBe(`/Lines(Order=${key.Order},Line='a%2Fb')`);
  });

  it('suggests the option that was meant', async () => {
    const { error } = await (await directory()).ask({ queryOptions: { fliter: 'x' } });
    expect(error).toMatchObject({ ...standard('validation', 400), detail: expect.stringContaining('filter') });
  });

  it('bounds all pages together by the size limit', async () => {
    const { error } = await (await directory({ limits: { documentBytes: 150, documentDepth: 20 } })).ask();
    expect(error.detail).toContain('more than the documentBytes limit of 150 bytes');
  });

  it('follows no link to another origin', async () => {
    const other = await mockService(() => ({ value: [] }));
    const service = await mockService(() => reply(200, { value: [], '@odata.nextLink': `${other.url}/Persons` }));
    const { error } = await (await callerOf('odata'))({ uri: service.url, entitySet: 'Persons' });
    expect(error.detail).toContain('another origin');
    expect(other.requests).toEqual([]);
  });
});
