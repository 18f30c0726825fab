import { describe, expect, it } from 'vitest';
import { outboundRefusal } from '../src/outbound.ts';
import { caller, problemOf, startService } from './fixtures.ts';

describe('the outbound rule', () => {
  it.each(['169.254.7.7', '[fe80::1]', 'fe80::1%eth0', '[::ffff:a9fe:707]', '64:ff9b::a9fe:707'])(
    'refuses the link-local %s, as a host or behind a name, unless told otherwise',
    (address) => {
      for (const destination of [{ host: address }, { host: 'a.test', address }]) {
        expect(outboundRefusal({ ...destination, port: 80 }, { allowHosts: ['*'] })).toMatch(/link-local/);
        expect(outboundRefusal({ ...destination, port: 80 }, { allowLinkLocal: true })).toBeUndefined();
      }
    },
  );

  it.each([
    ['api.test', 'API.test.', true],
    ['api.test', 'api.test.other.test', false],
    ['*.api.test', 'eu.api.test', true],
    ['*.api.test', 'myapi.test', false],
    ['api.test:443', 'api.test', true],
    ['api.test:80', 'api.test', false],
    ['10.0.0.0/8', 'api.test', true],
    ['10.0.0.0/16', 'api.test', false],
    ['10.0.0.0/', 'api.test', false],
    ['[::1]:443', '[::1]', true],
  ])('with %s on the list, takes %s at 10.1.2.3: %s', (rule, host, allowed) => {
    expect(outboundRefusal({ host, port: 443, address: '10.1.2.3' }, { allowHosts: [rule] }) === undefined).toBe(
      allowed,
    );
  });
});

describe('a call under an allow list', () => {
  const get = (allowHosts, uri) =>
    caller({ allowHosts })({ protocol: 'http', arguments: { method: 'GET', uri, redirect: true } });

  it('is checked on the address that its host resolves to', async () => {
    const service = await startService();
    const uri = service.url.replace('127.0.0.1', 'localhost');
    expect(await problemOf(get(['127.0.0.2'], uri))).toMatchObject({ kind: 'authorization', status: 403 });
    expect(service.requests).toEqual([]);
    await get(['127.0.0.0/8'], uri);
    expect(service.requests).toHaveLength(1);
  });

  it('is checked again on a redirection', async () => {
    const other = await startService();
    const service = await startService((response) => response.writeHead(302, { location: other.url }).end());
    expect(await problemOf(get([new URL(service.url).host], service.url))).toMatchObject({ kind: 'authorization' });
    expect([service.requests.length, other.requests.length]).toEqual([1, 0]);
  });
});
