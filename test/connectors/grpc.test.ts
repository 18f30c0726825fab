import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { loadPackageDefinition, Server, ServerCredentials, status } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { eventually, testEngine } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';
import { freePort } from '../support/services.ts';
import { describeShared } from '../support/shared.ts';
import { calling, example, standard, traceparent } from './fixtures/calls.ts';

const protos = join(import.meta.dirname, 'fixtures/protos');
const load = (uri) => readFile(join(protos, uri.replace('file://app/', '')), 'utf8');

async function startServer(credentials = ServerCredentials.createInsecure()) {
  const settings = { includeDirs: [protos], keepCase: true, longs: String, defaults: true };
  const { acme, GreeterApi } = loadPackageDefinition(loadSync(['acme/v1/ledger.proto', 'greet.proto'], settings));
  const calls = [];
  const server = new Server();
  server.addService(GreeterApi.Greeter.service, {
    SayHello: ({ request }, done) => done(null, { message: `Hello, ${request.name}` }),
  });
  server.addService(acme.v1.Ledger.service, {
    Echo: (call, done) => calls.push(call) && done(null, call.request),
    Fail: ({ request }, done) => done({ code: request.code, details: 'no such luck' }),
    Hang: (call) => calls.push(call),
    Count(call) {
      for (let value = 0; value < call.request.to; value++) call.write({ value });
      if (call.request.fail_with) call.emit('error', { code: call.request.fail_with });
      else call.end();
    },
    Sum: async (call, done) => done(null, { value: await call.reduce((sum, { value }) => sum + value, 0) }),
    Double: (call) => call.on('data', ({ value }) => call.write({ value: value * 2 })).on('end', () => call.end()),
  });
  const port = await promisify(server.bindAsync).call(server, '127.0.0.1:0', credentials);
  return { port, calls, close: () => server.forceShutdown() };
}

let server;
beforeAll(async () => {
  server = await startServer();
});
afterAll(() => server.close());

const open = (options = {}) => testEngine({ ...options, engine: { load } });
const ledger = (method, request, { service, ...more } = {}) =>
  calling('grpc', {
    proto: { endpoint: 'acme/v1/ledger.proto' },
    service: { name: 'Ledger', host: '127.0.0.1', port: server.port, ...service },
    method,
    arguments: request,
    ...more,
  });
const errorOf = async (definition, options) => (await (await open(options)).run(definition)).error;
const numbers = (...values) => values.map((value) => ({ value }));

describe('gRPC messages', () => {
  it('keep every digit of 64-bit integers, and use the JSON form of bytes, enums and well-known types', async () => {
    const entry = {
      entry_id: '18446744073709551615',
      amount: { minor_units: '-9007199254740993', currency: 'EUR' },
      side: 'CREDIT',
      settled: true,
      tags: ['a', 'b'],
      receipt: 'AP8=',
      note: '',
      booked_at: '2024-02-29T12:00:00.500Z',
    };
    expect(await (await open()).output(ledger('Echo', '${ . }'), entry)).toEqual(entry);
    expect(server.calls.at(-1).request).toMatchObject({ entry_id: entry.entry_id, receipt: Buffer.from([0, 255]) });
  });

  it('spell out default values, and take either spelling of a name', async () => {
    const extra = { list: [1, null], constructor: 'x' };
    expect(await (await open()).output(ledger('Echo', { entryId: 7, extra }))).toEqual({
      entry_id: '7',
      side: 'DEBIT',
      settled: false,
      tags: [],
      receipt: '',
      extra,
    });
  });

  it.each([
    [{ amount: { minor_units: 2 ** 60 } }, 'give it as a string'],
    [{ entry_idd: 1 }, 'entry_idd'],
    [{ settled: 'yes' }, 'settled'],
  ])('are not sent when %j does not fit', async (request, detail) => {
    const error = await errorOf(ledger('Echo', request));
    expect(error).toMatchObject({ ...standard('validation', 400), detail: expect.stringContaining(detail) });
  });

  it('stream as arrays, in either direction or both', async () => {
    const engine = await open();
    expect(await engine.output(ledger('Count', { to: 3 }))).toEqual(numbers(0, 1, 2));
    expect(await engine.output(ledger('Count', { to: 0 }))).toEqual([]);
    expect(await engine.output(ledger('Sum', numbers(1, 2, 4)))).toEqual({ value: 7 });
    expect(await engine.output(ledger('Double', '${ . }'), numbers(1, 2))).toEqual(numbers(2, 4));
  });
});

describe('a gRPC call', () => {
  it('carries its identity, its trace, its credentials and its metadata', async () => {
    const service = { authentication: { bearer: { token: 'open-sesame' } } };
    const { id } = await (await open()).run(
      ledger('Echo', {}, { service, metadata: { 'X-Tenant': 7, 'k-bin': 'AP8=' } }),
    );
    expect(server.calls.at(-1).metadata.getMap()).toMatchObject({
      'idempotency-key': `${id}.1`,
      traceparent: expect.stringMatching(traceparent),
      authorization: 'Bearer open-sesame',
      'x-tenant': '7',
      'k-bin': Buffer.from([0, 255]),
    });
  });

  it.each([
    ['NOT_FOUND', standard('communication', 404)],
    ['UNAUTHENTICATED', standard('communication', 401)],
    ['DATA_LOSS', standard('communication', 500)],
    ['DEADLINE_EXCEEDED', standard('timeout', 408)],
  ])('raises %s as a standard error', async (name, wanted) => {
    const detail = `The gRPC call /acme.v1.Ledger/Fail failed with ${name}: no such luck`;
    expect(await errorOf(ledger('Fail', { code: status[name] }))).toMatchObject({ ...wanted, detail });
  });

  it('fails when a stream ends badly, rather than give a part of it', async () => {
    const error = await errorOf(ledger('Count', { to: 2, fail_with: status.ABORTED }));
    expect(error).toMatchObject(standard('communication', 409));
  });

  it('fails with 503 when nothing listens', async () => {
    const error = await errorOf(ledger('Echo', {}, { service: { port: await freePort() } }));
    expect(error).toMatchObject(standard('communication', 503));
  });

  it('has the default timeout as its deadline', async () => {
    expect(await errorOf(ledger('Hang'), { connector: { callTimeoutMs: 200 } })).toMatchObject(
      standard('timeout', 408),
    );
  });

  it('is cancelled with its instance', async () => {
    const engine = await open();
    const { id } = await engine.start(ledger('Hang', { note: 'cancel me' }));
    const call = await eventually(
      () => server.calls.find(({ request }) => request.note === 'cancel me') ?? expect.fail(),
    );
    await engine.engine.control(id, 'cancel');
    await eventually(() => expect(call.cancelled).toBe(true));
  });

  it.each([
    ['a stream', 'Count', { to: 2000 }],
    ['a message', 'Echo', '${ {note: ("x" * 9000)} }'],
  ])('refuses %s past the size limit', async (_, method, request) => {
    const error = await errorOf(ledger(method, request), {
      connector: { limits: { documentBytes: 8192, documentDepth: 200 } },
    });
    expect(error.detail).toContain('documentBytes limit of 8192');
  });

  it('obeys the list of allowed hosts', async () => {
    const error = await errorOf(ledger('Echo'), { connector: { allowHosts: ['127.0.0.1:1'] } });
    expect(error).toMatchObject(standard('authorization', 403));
  });

  it('suggests the method that was meant', async () => {
    expect((await errorOf(ledger('Ecko'))).detail).toMatch(/no method 'Ecko' in acme.v1.Ledger.*Echo/);
  });

  it('uses TLS, checks the server and shows its own certificate', async () => {
    const [keyFile, certificateFile] = ['key.pem', 'certificate.pem'].map((name) => join(scratchFolder(), name));
    const options = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost'.split(' ');
    execFileSync('openssl', [...options, '-keyout', keyFile, '-out', certificateFile], { stdio: 'ignore' });
    const [key, certificate] = [keyFile, certificateFile].map((file) => readFileSync(file));
    const secure = await startServer(
      ServerCredentials.createSsl(certificate, [{ private_key: key, cert_chain: certificate }], true),
    );
    onTestFinished(secure.close);
    const engine = await open();
    const run = (host, authentication) =>
      engine.run(ledger('Sum', numbers(1, 2), { service: { host, port: secure.port, authentication } }));
    const identity = { certificate: { certificate: `${certificate}`, key: `${key}`, ca: `${certificate}` } };

    expect((await run('localhost', identity)).output).toEqual({ value: 3 });
    expect((await run('127.0.0.1', identity)).error.detail).toContain('does not match');
    expect((await run('grpcs://localhost')).error.detail).toContain('self-signed');
  });
});

describe('a .proto file', () => {
  it('is pinned with its imports, so that calls read no file', async () => {
    const read = [];
    const engine = await testEngine();
    const workflow = await engine.deploy(ledger('Sum', numbers(5)), {
      load: (uri) => load(uri).then((text) => read.push(uri) && text),
    });
    expect(await engine.output(workflow)).toEqual({ value: 5 });
    expect(read).toEqual(['acme/v1/ledger.proto', 'acme/common/money.proto']);
  });

  it('may define options, and use those of google/api', async () => {
    const text = (await load('greet.proto')).replace(
      'service Greeter {',
      `import "google/api/annotations.proto"; import "google/protobuf/descriptor.proto"; import "google/protobuf/api.proto";
       extend google.protobuf.ServiceOptions { string owner = 50001; }
       service Greeter { option (owner) = "import 'nothing.proto'";`,
    );
    const engine = await testEngine({ engine: { load: async (uri) => (uri === 'own.proto' ? text : expect.fail()) } });
    const own = { proto: { endpoint: 'own.proto' }, service: { name: 'Greeter' } };
    expect(await engine.output(ledger('SayHello', { name: 'you' }, own))).toEqual({ message: 'Hello, you' });
  });

  it('is refused at deployment when an import is missing', async () => {
    const withoutMoney = (uri) => (uri.includes('money') ? Promise.reject(new Error('it is gone')) : load(uri));
    await expect((await testEngine()).deploy(ledger('Echo'), { load: withoutMoney })).rejects.toMatchObject({
      diagnostics: [{ message: expect.stringMatching(/money.proto' cannot be read: it is gone/) }],
    });
  });
});

describeShared("the specification's gRPC example", () => {
  it('greets the user', async () => {
    const engine = await open({ rewrites: [{ from: 'grpc://localhost:5011', to: `grpc://127.0.0.1:${server.port}` }] });
    const output = await engine.output(example('call-grpc'), { user: { preferredDisplayName: 'Ada' } });
    expect(output).toEqual({ message: 'Hello, Ada' });
  });
});
