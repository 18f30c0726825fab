import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { loadPackageDefinition, Server, ServerCredentials } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { connectAsync } from 'mqtt';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createLoader } from '#connectors';
import { event, testEngine } from '../support/engine.ts';
import { mockService, reply } from '../support/http.ts';
import { describeMosquitto, startMosquitto } from '../support/mosquitto.ts';
import { describeShared, sharedPath } from '../support/shared.ts';
import { describeService, flow, sonata } from './definitions.ts';

const withProperties = (properties, engine) =>
  testEngine({ engine: { secret: (name) => properties[name], ...engine } });

const calling = (declared, functionRef, more) => ({
  functions: [{ name: 'f', ...declared }],
  states: [
    { name: 'call', type: 'operation', actions: [{ functionRef: { refName: 'f', ...functionRef } }], end: true },
  ],
  ...more,
});

describeShared("SonataFlow's functions", () => {
  const path = (file) => sharedPath('conformance/sonataflow', file);
  const source = (file) => ({
    text: readFileSync(path(`${file}.sw.${file.endsWith('Headers') ? 'yaml' : 'json'}`), 'utf8'),
    profile: 'sonataflow',
  });
  const open = (properties = {}) => withProperties(properties, { load: createLoader({ folder: path('integration') }) });
  const located = (name, { url }) => ({
    [`kogito.sw.functions.${name}.host`]: '127.0.0.1',
    [`kogito.sw.functions.${name}.port`]: new URL(url).port,
  });

  it('calls rest: where the properties say, and does not mask them', async () => {
    const service = await mockService(({ query }) => ({ result: query.dividend / query.divisor }));
    const t = await open(located('division', service));
    const port = Number(new URL(service.url).port);
    const instance = await t.run(source('integration/forEachRest'), {
      input: [2, (port - 1) * 2, port * 2],
      divisor: 2,
    });
    expect(instance.output.output).toEqual([2, port, port + 1]);
    expect(service.requests[0].headers).toMatchObject({
      kogitoprocinstanceid: instance.id,
      kogitoprocid: 'forEachRest',
    });
  });

  it("shows a response's headers in $WORKFLOW", async () => {
    const service = await mockService(() => reply(200, { a: 1 }, { 'X-Custom-Header': 'MyHeaderValue' }));
    const t = await open(located('workflowHeaders', service));
    expect(await t.output(source('integration/workflowHeaders'))).toEqual({
      a: 1,
      message: 'X-Custom-Header had the value MyHeaderValue',
    });
  });

  it.each([
    ['plainJson', { method: 'POST', path: '/plainJsonFunction', body: { name: 'Ada' } }],
    ['get', { method: 'GET', query: { name: 'Ada' }, body: undefined }],
    ['headersAndQueryParams', { query: { param1: 'value1' }, headers: { authorization: 'Bearer token' } }],
    [
      'cloudEventWithMissingId',
      {
        headers: { 'content-type': 'application/cloudevents+json' },
        body: { id: expect.any(String), data: { org: 'Acme' } },
      },
    ],
  ])('calls the Knative service of %s', async (name, expected) => {
    const service = await mockService(() => ({ greeted: true }));
    const t = await open({ 'kogito.sw.functions.greet.url': service.url });
    expect(await t.output(source(`knative/${name}KnativeFunction`), { name: 'Ada' })).toEqual({
      name: 'Ada',
      greeted: true,
    });
    expect(service.requests).toMatchObject([expected]);
  });

  it('refuses to send a CloudEvent with no type', async () => {
    const service = await mockService(() => ({}));
    const t = await open({ 'kogito.sw.functions.greet.url': service.url });
    expect((await t.run(source('knative/invalidCloudEventKnativeFunction'))).error.detail).toContain(
      'The CloudEvent lacks type',
    );
    expect(service.requests).toEqual([]);
  });

  it('finds OpenAPI services by alias and configKey', async () => {
    const service = await mockService(({ path, body: { leftElement, rightElement } }) =>
      path.startsWith('/minus')
        ? { difference: leftElement - rightElement }
        : { product: Math.round(leftElement * rightElement) },
    );
    const t = await open({
      'quarkus.rest-client.subtraction.url': `${service.url}/minus`,
      'quarkus.rest-client.multiplication.east.url': `${service.url}/times`,
    });
    expect(
      await t.output(source('integration/fahrenheit-to-celsius'), { fahrenheit: 212, clusterName: 'east' }),
    ).toEqual({ fahrenheit: 212, clusterName: 'east', celsius: 100 });
  });

  it('calls gRPC', async () => {
    const loaded = loadPackageDefinition(loadSync('greeting.proto', { includeDirs: [path('integration')] }));
    const find = (holder) =>
      holder.Greeter ?? find(Object.values(holder).find((inner) => !inner.format && inner !== holder.google));
    const server = new Server();
    const greet = ({ name }) => ({ message: `Hello, ${name}` });
    server.addService(find(loaded).service, {
      SayHello: ({ request }, done) => done(null, greet(request)),
      SayHelloArray: ({ request }, done) => done(null, { replies: request.requests.map(greet) }),
      DoNothing: (_, done) => done(null, {}),
    });
    const port = await promisify(server.bindAsync).call(server, '127.0.0.1:0', ServerCredentials.createInsecure());
    onTestFinished(() => server.forceShutdown());
    const t = await open({
      'quarkus.grpc.clients.Greeter.host': '127.0.0.1',
      'quarkus.grpc.clients.Greeter.port': port,
    });
    const output = await t.output(source('integration/rpcgreet'), { name: 'Ada', language: 'English' });
    expect(output).toMatchObject({
      message: 'Hello, Ada',
      minority: [{ message: 'marquitos' }, { message: 'Hello, Marco' }],
    });
  });

  it('takes AsyncAPI operations as events', async () => {
    const t = await open();
    const consumer = await t.start(source('integration/asyncConsumer'));
    await t.until(consumer, { waitingOn: [{ type: 'wait' }] });
    await t.output(source('integration/asyncPublisher'), { news: 1 });
    expect(await t.outputOf(consumer)).toEqual({ news: 1 });
  });

  it('reads constants, properties and $WORKFLOW, and checks input and output', async () => {
    const t = await open({ 'expression.my_name': 'kogito' });
    const numbers = [
      { x: 2, y: 1 },
      { x: 4, y: 3 },
    ];
    expect(await t.output(source('integration/expression'), { numbers })).toMatchObject({
      result: 4,
      originalFirstX: 2,
      message: 'my name is kogito and in my native language dog is translated to perro and the header pepe is ',
    });
    expect((await t.run(source('integration/expression'), { numbers: [{ x: 'a' }] })).error.detail).toContain(
      'the input does not match its schema',
    );
    expect((await t.run(source('integration/invalidOutputExpression'), { numbers })).error.detail).toContain(
      'the output does not match its schema',
    );
  });

  it("fails with an ending state's errorMessage", async () => {
    const t = await open();
    expect(await t.output(source('integration/errorWithMetadata'), { number: 2 })).toEqual({ number: 2 });
    expect((await t.run(source('integration/errorWithMetadata'), { number: 1 })).error).toMatchObject({
      status: 400,
      detail: 'Is Odd number!!!!',
    });
  });

  it('passes an event for the outermost instance down to the subflow that waits', async () => {
    const t = await open();
    await t.deploy({ text: readFileSync(path('integration/event-flow.sw.yml'), 'utf8') });
    const outer = await t.start(
      sonata({ states: [{ name: 'a', type: 'operation', actions: [{ subFlowRef: 'EventFlow1' }], end: true }] }),
    );
    await t.send(event('event1', { heard: true }, { kogitoprocrefid: outer.id }));
    expect(await t.outputOf(outer)).toEqual({ heard: true });
  });
});

describe('functions', () => {
  it('sends the state data when rest: has no arguments left, and can go on after any status', async () => {
    const service = await mockService(() => reply(409, { no: true }));
    const t = await withProperties({ 'kogito.sw.functions.f.access_token': 'sesame' });
    const declared = {
      type: 'custom',
      operation: `rest:post:${service.url}/orders/{id}`,
      metadata: { failOnStatusCode: false },
    };
    const definition = calling(declared, { arguments: { id: '.id', HEADER_team: 'red' } });
    definition.states[0].stateDataFilter = { output: '{status: $WORKFLOW.statusCode}' };
    expect(await t.output(flow(definition), { id: 7 })).toEqual({ status: 409 });
    expect(service.requests).toMatchObject([
      { path: '/orders/7', body: { id: 7 }, headers: { team: 'red', authorization: 'Bearer sesame' } },
    ]);
    expect((await t.run(flow(definition), { id: '..' })).error.detail).toContain('would lead to another path');
  });

  it('keeps a secret out of the journal, even if the service repeats it', async () => {
    const service = await mockService(({ body, headers }) => ({ ...body, seen: headers.authorization }));
    const t = await withProperties(
      { token: 'sesame', pin: 'hunter2' },
      { load: async () => JSON.stringify(describeService(service.url, ['go'])) },
    );
    const auth = [{ name: 'mine', scheme: 'bearer', properties: { token: '${ $SECRETS.token }' } }];
    const definition = calling(
      { operation: 'api.json#go', authRef: 'mine' },
      { arguments: { pin: '${ $SECRETS.pin }' } },
      { secrets: ['token', 'pin'], auth },
    );
    const instance = await t.run(flow(definition));
    expect(service.requests).toMatchObject([{ body: { pin: 'hunter2' }, headers: { authorization: 'Bearer sesame' } }]);
    expect(instance.output).toEqual({ pin: '***', seen: 'Bearer ***' });
    expect(JSON.stringify(await t.history(instance))).not.toMatch(/sesame|hunter2/);
  });

  it('fetches an OAuth2 token for the call', async () => {
    const service = await mockService(({ path }) =>
      path === '/token' ? { access_token: 'granted', token_type: 'Bearer' } : {},
    );
    const t = await testEngine();
    const properties = {
      authority: `${service.url}/token`,
      grantType: 'clientCredentials',
      clientId: 'me',
      clientSecret: 'hush',
    };
    const declared = {
      type: 'http',
      operation: { method: 'GET', uri: `${service.url}/data` },
      authRef: { invocation: 'o' },
    };
    await t.output(flow(calling(declared, {}, { auth: [{ name: 'o', scheme: 'oauth2', properties }] })));
    expect(service.requests).toMatchObject([
      { body: expect.stringContaining('grant_type=client_credentials') },
      { headers: { authorization: 'Bearer granted' } },
    ]);
  });

  it('calls GraphQL, with data kept as data in the selection', async () => {
    const service = await mockService(() => ({ data: { pet: { name: 'Rex' } } }));
    const t = await testEngine();
    const functionRef = { arguments: { id: 42 }, selectionSet: '{ name toy(kind: ${ .kind }) }' };
    const output = await t.output(
      flow(calling({ type: 'graphql', operation: `${service.url}/graphql#query#pet` }, functionRef)),
      { kind: '") x' },
    );
    expect(output.pet).toEqual({ name: 'Rex' });
    expect(service.requests.at(-1).body.query).toContain('toy(kind: "\\") x")');
  });

  it('calls OData', async () => {
    const service = await mockService(() => ({ value: [{ id: 1 }] }));
    const t = await testEngine();
    const definition = calling(
      { type: 'odata', operation: `${service.url}/svc#People` },
      { arguments: { queryOptions: { top: '${ .n }' } } },
    );
    expect(await t.output(flow(definition), { n: 1 })).toEqual({ n: 1, value: [{ id: 1 }] });
    expect(service.requests).toMatchObject([{ path: '/svc/People', query: { $top: '1' } }]);
  });
});

describeMosquitto('an AsyncAPI function', () => {
  it('publishes its arguments', async () => {
    const broker = await startMosquitto();
    onTestFinished(() => broker.destroy());
    const client = await connectAsync(`mqtt://127.0.0.1:${broker.port}`);
    onTestFinished(() => client.endAsync());
    await client.subscribeAsync('lights/#');
    const received = once(client, 'message');
    const document = {
      asyncapi: '2.6.0',
      info: { title: 'Lights', version: '1' },
      servers: { local: { url: `127.0.0.1:${broker.port}`, protocol: 'mqtt' } },
      channels: { 'lights/{id}': { publish: { operationId: 'measured' } } },
    };
    const t = await withProperties({}, { load: async () => JSON.stringify(document) });
    await t.output(
      flow(
        calling({ type: 'asyncapi', operation: 'lights.yaml#measured' }, { arguments: { id: 3, lumens: '${ .n }' } }),
      ),
      { n: 80 },
    );
    const [topic, payload] = await received;
    expect([topic, JSON.parse(payload)]).toEqual(['lights/3', { id: 3, lumens: 80 }]);
  });
});
