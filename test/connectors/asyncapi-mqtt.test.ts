import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createConnection, createServer } from 'node:net';
import { pipeline } from 'node:stream';
import { connect, connectAsync } from 'mqtt';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { parseMocks } from '#connectors';
import { eventually, testEngine } from '../support/engine.ts';
import { mockService } from '../support/http.ts';
import { describeMosquitto, startMosquitto } from '../support/mosquitto.ts';
import { describeShared } from '../support/shared.ts';
import { deployWith, documentOf, mqttPeer, operation, received } from './fixtures/brokers.ts';
import { calling, example, standard, traceparent } from './fixtures/calls.ts';
import { payloads, subscribing, subscriptionTests } from './fixtures/subscriptions.ts';

describeMosquitto('AsyncAPI over MQTT', () => {
  let broker;
  let peer;
  beforeAll(async () => {
    broker = await startMosquitto({ ada: 'analytical', millrace: 'a-token' });
    peer = await mqttPeer(broker);
  });
  afterAll(async () => {
    await peer?.close();
    await broker?.destroy();
  });

  async function run(document, parameters, input, options) {
    const engine = await testEngine(options);
    return engine.run(await deployWith(engine, document, calling('asyncapi', { ...operation, ...parameters })), input);
  }

  async function subscribe(channel, amount, server = peer.server) {
    const warnings = [];
    const engine = await testEngine({ connector: { logger: { warn: ({ cause }) => warnings.push(cause) } } });
    const instance = await engine.start(
      await deployWith(engine, documentOf(server, channel), subscribing({ consume: { amount } })),
    );
    await received(engine, instance, 1);
    return { engine, instance, warnings };
  }

  subscriptionTests(() => peer);

  it('publishes by an AsyncAPI 2 document, with server variables and channel parameters', async () => {
    const packets = await peer.watch('lights/7/measured');
    const message = { contentType: 'text/plain', correlationId: { location: '$message.header#/ticket' } };
    const document = {
      asyncapi: '2.6.0',
      servers: {
        socket: { url: 'unused', protocol: 'ws' },
        local: {
          url: 'mqtt://{host}:{port}',
          protocol: 'mqtt',
          variables: { host: { default: '127.0.0.1' }, port: {} },
        },
      },
      channels: { 'lights/{light}/measured': { publish: { message: { $ref: '#/components/messages/measured' } } } },
      components: { messages: { measured: { traits: [message] } } },
    };
    const { id } = await run(
      document,
      {
        operation: undefined,
        channel: 'lights/{light}/measured',
        server: { name: 'local', variables: { port: broker.port } },
        message: { payload: '${ "\\(.lumens) lm" }', headers: { ticket: 't-1' } },
        authentication: { basic: { username: 'ada', password: 'analytical' } },
      },
      { light: 7, lumens: 800 },
    );
    await eventually(() => expect(packets).toHaveLength(1));
    expect(packets[0]).toMatchObject({
      qos: 1,
      payload: Buffer.from('800 lm'),
      properties: {
        contentType: 'text/plain',
        correlationData: Buffer.from('t-1'),
        userProperties: {
          ticket: 't-1',
          'idempotency-key': `${id}.1`,
          traceparent: expect.stringMatching(traceparent),
        },
      },
    });
  });

  it.each([
    [
      { authentication: { basic: { username: 'ada', password: 'wrong' } } },
      1,
      standard('communication', 403),
      'authorized',
    ],
    [{}, 'a/#', standard('validation', 400), "'id' of the channel 'room' cannot hold"],
    [{}, null, standard('validation', 400), "has no value in the task's input"],
    [{ operation: 'chatt' }, 1, standard('configuration', 400), "no operation 'chatt'. Did you mean"],
    [{ protocol: 'kafka' }, 1, standard('configuration', 400), 'no kafka server'],
  ])('refuses to publish with %j to the room %j', async (parameters, id, wanted, detail) => {
    const document = documentOf(peer.server, { address: 'rooms/{id}' });
    const { error } = await run(document, { message: {}, ...parameters }, { id });
    expect(error).toMatchObject({ ...wanted, detail: expect.stringContaining(detail) });
  });

  it('obeys the list of allowed hosts', async () => {
    const options = { connector: { allowHosts: ['127.0.0.1:1'] } };
    const { error } = await run(documentOf(peer.server, {}), { message: {} }, {}, options);
    expect(error).toMatchObject(standard('authorization', 403));
  });

  it('speaks MQTT 3.1.1, which has no room for headers', async () => {
    const server = { ...peer.server, protocolVersion: '3.1.1' };
    const { engine, instance } = await subscribe({ address: 'old' }, 2, server);
    const publish = (message) => run(documentOf(server, { address: 'old' }), { message });
    expect((await publish({ payload: 0, headers: { a: 1 } })).error.detail).toContain('cannot carry headers');
    for (const payload of [1, 2]) await publish({ payload });
    expect(payloads(await engine.outputOf(instance))).toEqual([1, 2]);
  });

  it('steps down to MQTT 3.1.1 for a broker that refuses 5', async () => {
    const versions = [];
    const gate = createServer((socket) => {
      socket
        .on('error', () => {})
        .once('data', (hello) => {
          versions.push(hello[8]);
          if (hello[8] === 5) return socket.end(Buffer.from([0x20, 2, 0, 1]));
          socket.unshift(hello);
          pipeline(socket, createConnection(broker.port, '127.0.0.1'), socket, () => {});
        });
    }).listen(0, '127.0.0.1');
    await once(gate, 'listening');
    onTestFinished(() => void gate.close());
    const packets = await peer.watch('room');
    await run(documentOf({ host: `127.0.0.1:${gate.address().port}`, protocol: 'mqtt' }, {}), {
      message: { payload: 1 },
    });
    expect(versions).toEqual([5, 4]);
    await eventually(() => expect(packets).toHaveLength(1));
  });

  it('subscribes anew, and says so, when the broker has lost the session', async () => {
    const { engine, instance, warnings } = await subscribe({ address: 'forgetful' }, 1);
    const clientId = `millrace-${instance.id}.2`;
    await (await connectAsync({ host: '127.0.0.1', port: broker.port, clientId, reconnectPeriod: 0 })).endAsync();
    await eventually(() => expect(warnings).toContainEqual(expect.stringContaining('no longer had the session')));
    await peer.publish('forgetful', 1);
    expect(payloads(await engine.outputOf(instance))).toEqual([1]);
  });

  it('subscribes to every value of a parameter that has none, retained messages included', async () => {
    await peer.publish('floors/1/heat', 19, undefined, { retain: true });
    const { engine, instance } = await subscribe({ address: 'floors/{floor}/heat' }, 2);
    await peer.publish('floors/2/heat', 21);
    expect(await engine.outputOf(instance)).toMatchObject([
      { topic: 'floors/1/heat', payload: 19 },
      { topic: 'floors/2/heat', payload: 21 },
    ]);
  });

  it('leaves no session on the broker once it has ended', async () => {
    const { engine, instance, warnings } = await subscribe({ address: 'brief' }, 1);
    await peer.publish('brief', 1);
    await engine.outputOf(instance);
    const client = connect({
      host: '127.0.0.1',
      port: broker.port,
      clientId: `millrace-${instance.id}.2`,
      clean: false,
    });
    const { sessionPresent } = await new Promise((resolve) => client.once('connect', resolve));
    await client.endAsync();
    expect({ sessionPresent, warnings }).toEqual({ sessionPresent: false, warnings: [] });
    expect(readFileSync(broker.logFile, 'utf8')).toContain(`as millrace-${instance.id}.2 (p5, c0`);
  });

  describeShared("and the specification's examples", () => {
    const contact = { firstName: 'Ada', lastName: 'Lovelace' };
    const input = { userId: 'u-1', contact };
    const five = [1, 2, 3, 4, 5].map((n) => ({ n, from: contact }));

    async function engineFor(document) {
      const { url } = await mockService(() => document);
      const rewrites = [
        { from: 'https://fake.com', to: url },
        { from: 'mqtt://broker.test', to: `mqtt://${peer.server.host}` },
      ];
      return testEngine({ rewrites });
    }

    /** Starts it, and publishes five notifications for its user after one for another. */
    async function notify(text, protocol = 'mqtt') {
      const topic = await peer.newTopic();
      const document = documentOf({ host: 'broker.test', protocol }, { address: topic }, 'getNotifications');
      const engine = await engineFor(document);
      const instance = await engine.start(text, input);
      if (protocol !== 'mqtt') return { engine, instance };
      await received(engine, instance, 1);
      await peer.publish(topic, { from: contact }, { correlationId: 'u-2' });
      for (const payload of five) await peer.publish(topic, payload, { correlationId: 'u-1' });
      await received(engine, instance, 7);
      return { engine, instance };
    }

    it('publish sends the pet', async () => {
      const packets = await peer.watch('pets');
      const server = { host: 'broker.test', protocol: 'mqtt' };
      const engine = await engineFor(documentOf(server, { address: 'pets' }, 'findPetsByStatus'));
      expect(await engine.output(example('call-asyncapi-publish'), { pet: { id: 7 }, token: 'a-token' })).toBeNull();
      await eventually(() => expect(packets.map(({ payload }) => `${payload}`)).toEqual(['{"petId":7}']));
    });

    it('consume-amount is refused for asking for ws, and gives five messages over MQTT', async () => {
      const text = example('call-asyncapi-subscribe-consume-amount');
      const refused = await notify(text, 'ws');
      expect((await refused.engine.ended(refused.instance)).error.detail).toContain(
        'speaks ws, and only Kafka and MQTT',
      );
      const { engine, instance } = await notify(text.replace('protocol: ws', 'protocol: mqtt'));
      expect(payloads(await engine.outputOf(instance))).toEqual(five);
    });

    it('consume-forever-foreach emits an event for each message', async () => {
      const { engine } = await notify(example('call-asyncapi-subscribe-consume-forever-foreach'));
      await eventually(() => expect(engine.emitted.map(({ data }) => data.message.payload)).toEqual(five));
    });

    it('consume-while never ends, since nothing fills its $context, and ends when it counts its messages', async () => {
      const text = example('call-asyncapi-subscribe-consume-while');
      const endless = await notify(text);
      expect((await endless.engine.engine.instance(endless.instance.id)).output).toBeUndefined();
      const { engine, instance } = await notify(text.replace('$context.consumedMessages', '.'));
      expect(payloads(await engine.outputOf(instance))).toEqual(five);
    });

    it('consume-until ends after its 30 minutes', async () => {
      const servers = { only: { url: 'broker.test', protocol: 'mqtt' } };
      const engine = await engineFor({ asyncapi: '2.6.0', servers, channels: { '/notifications': { subscribe: {} } } });
      const instance = await engine.start(example('call-asyncapi-subscribe-consume-until'), input);
      await received(engine, instance, 1);
      await peer.publish('/notifications', five[0], { correlationId: 'u-1' });
      await received(engine, instance, 2);
      engine.clock.skipTo(engine.clock.now() + 30 * 60_000);
      expect(payloads(await engine.outputOf(instance))).toEqual([five[0]]);
    });
  });

  it('waits out a restart of the broker', async () => {
    const { engine, instance, warnings } = await subscribe({ address: 'steady' }, 2);
    await peer.publish('steady', 1);
    await received(engine, instance, 2);
    await broker.stop();
    await broker.start();
    await peer.publish('steady', 2);
    expect(payloads(await engine.outputOf(instance))).toEqual([1, 2]);
    expect(warnings[0]).toBe('the broker closed the connection');
  });
});

describe('a mocked subscription', () => {
  it('takes each output of the mock as a message', async () => {
    const mocks = parseMocks({ ask: [{ output: { payload: 1 } }, { output: { payload: 2 } }] });
    const engine = await testEngine({ connector: { mocks } });
    const workflow = await deployWith(engine, {}, subscribing({ consume: { amount: 2 } }));
    expect(await engine.output(workflow)).toEqual([{ payload: 1 }, { payload: 2 }]);
  });
});
