import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { openCluster } from '#cluster';
import { appendAll, textsOf } from '../../../test/contract/log.ts';
import { alarmSource } from '../../../test/contract/recording-host.ts';
import { describeCluster, freePort, startPrivateKafka, startPrivateRedis } from '../../../test/support/services.ts';
import { backendOf, clusterOptions, soon, startedBackend } from './fixture.ts';

const modules = 'org.apache.kafka.common.security';

/** A token with no signature, which a broker takes when it is given no issuer to check with. */
function unsignedToken() {
  const now = Math.floor(Date.now() / 1000);
  const parts = [{ alg: 'none' }, { sub: 'worker', iat: now - 5, exp: now + 600 }];
  return `${parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.')}.`;
}

describeCluster('a secured broker and Redis', () => {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-tls-'));
  const [cert, key, bundle] = ['cert.pem', 'key.pem', 'bundle.pem'].map((file) => join(folder, file));
  const ports = {};
  const servers = {};

  beforeAll(async () => {
    const request = 'req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
    execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert], { stdio: 'ignore' });
    writeFileSync(bundle, `${readFileSync(key)}${readFileSync(cert)}`);
    for (const listener of ['SSL', 'SASL_SSL', 'redis']) ports[listener] = await freePort();

    const login = (mechanism, module) => ({
      [`listener.name.sasl_ssl.${mechanism}.sasl.jaas.config`]: `${modules}.${module};`,
    });
    servers.redis = await startPrivateRedis({
      requirepass: 'p@ss',
      'tls-port': ports.redis,
      'tls-cert-file': cert,
      'tls-key-file': key,
      'tls-auth-clients': 'no',
    });
    servers.kafka = await startPrivateKafka({
      listeners: { SSL: ports.SSL, SASL_SSL: ports.SASL_SSL },
      formatArgs: [256, 512].flatMap((bits) => ['--add-scram', `SCRAM-SHA-${bits}=[name=worker,password=secret]`]),
      settings: {
        'ssl.keystore.type': 'PEM',
        'ssl.keystore.location': bundle,
        'ssl.truststore.type': 'PEM',
        'ssl.truststore.location': cert,
        'listener.name.ssl.ssl.client.auth': 'required',
        'sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER',
        ...login('plain', 'plain.PlainLoginModule required user_worker="secret"'),
        ...login('scram-sha-256', 'scram.ScramLoginModule required'),
        ...login('scram-sha-512', 'scram.ScramLoginModule required'),
        ...login('oauthbearer', 'oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker"'),
      },
    });
  }, 120_000);

  afterAll(async () => {
    await Promise.all(Object.values(servers).map((server) => server.destroy()));
    rmSync(folder, { recursive: true });
  });

  const password = { username: 'worker', password: 'secret' };
  const secured = (more) => ({
    brokers: [`127.0.0.1:${ports.SASL_SSL}`],
    tls: { ca: cert },
    sasl: { mechanism: 'plain', ...password },
    redis: `rediss://:p%40ss@127.0.0.1:${ports.redis}`,
    redisTls: { ca: readFileSync(cert, 'utf8') },
    ...more,
  });

  async function expectToWork(options) {
    const log = (await backendOf('secured', secured(options))).log(0);
    const [offset] = await appendAll(log, 'hello');
    expect(await textsOf(log, offset)).toEqual(['hello']);
  }

  it.each(['plain', 'scram-sha-256', 'scram-sha-512'])('take a password by %s', (mechanism) =>
    expectToWork({ sasl: { mechanism, ...password } }),
  );

  it('take a client certificate', () =>
    expectToWork({ brokers: [`127.0.0.1:${ports.SSL}`], tls: { ca: cert, cert, key }, sasl: undefined }));

  it('take a bearer token, given or in a file', async () => {
    const tokenFile = join(folder, 'token');
    writeFileSync(tokenFile, `${unsignedToken()}\n`);
    await expectToWork({ sasl: { mechanism: 'oauthbearer', token: unsignedToken() } });
    await expectToWork({ sasl: { mechanism: 'oauthbearer', tokenFile } });
  });

  it('take a bearer token that was granted once for all connections', async () => {
    const requests = [];
    const issuer = createServer(async (request, response) => {
      requests.push([request.headers.authorization, await text(request)]);
      response.end(JSON.stringify({ access_token: unsignedToken(), expires_in: 600 }));
    }).listen(0, '127.0.0.1');
    onTestFinished(() => void issuer.close());
    await once(issuer, 'listening');
    const tokenUrl = `http://127.0.0.1:${issuer.address().port}/token`;
    await expectToWork({ sasl: { mechanism: 'oauthbearer', tokenUrl, clientId: 'id', clientSecret: 'secret' } });
    expect(requests).toEqual([[`Basic ${btoa('id:secret')}`, 'grant_type=client_credentials']]);
  });

  it('carry the groups, the bus and the timers', async () => {
    const { backend, host } = await startedBackend('secured', secured());
    const timers = backend.timers.open(0, alarmSource(new Map([['key', 1]])));
    onTestFinished(() => timers.close());
    expect(await backend.bus.ask({ to: 'instance/0000' }, 5000)).toEqual({ verdict: { type: 'accepted' } });
    await expect.poll(() => host.rung.length, soon).toBeGreaterThan(0);
    expect(backend.hindrances()).toEqual([]);
  });

  it('say what is wrong with credentials that they turn down', async () => {
    const opening = (more) => openCluster(clusterOptions('secured', secured(more)));
    await expect(opening({ sasl: { mechanism: 'plain', username: 'worker', password: 'guess' } })).rejects.toThrow(
      /authentication failed/i,
    );
    await expect(opening({ tls: true })).rejects.toThrow(/self.signed certificate/);
    await expect(opening({ redis: `rediss://:guess@127.0.0.1:${ports.redis}` })).rejects.toThrow('WRONGPASS');
  });
});
