import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { event, eventually, testEngine } from '../support/engine.ts';
import { mockService } from '../support/http.ts';
import { describeShared, sharedPath } from '../support/shared.ts';

/** An engine whose calls to these hosts reach a service that answers with what it was sent. */
async function engineWith(...origins) {
  const service = await mockService(({ body }) => ({ received: body ?? null }));
  return {
    ...(await testEngine({ rewrites: origins.map((from) => ({ from, to: service.url })) })),
    requests: service.requests,
  };
}

/** Starts the definition, sends the events one by one, and gives the instance as it then is. */
async function given(mill, definition, events, input = {}) {
  const { id } = await mill.start(definition, input);
  for (const one of events) {
    await mill.send(one);
    await mill.engine.settled();
  }
  await mill.engine.settled();
  return mill.engine.instance(id);
}

const outputAfter = async (definition, events, input) =>
  (await given(await testEngine(), definition, events, input)).output;

const temperature = (value) => event('com.fake-hospital.vitals.measurements.temperature', { temperature: value });
const pulse = (bpm) => event('com.fake-hospital.vitals.measurements.bpm', { bpm });
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

describeShared('the page on event filters', () => {
  const page = readFileSync(sharedPath('reference/event-filters.txt'), 'utf8');
  const example = (heading) =>
    parse(page.slice(page.indexOf(`\n${heading}\n`)).match(/^(?:document|do):\n(?:(?: .*|do:|schedule:)\n)+/m)[0]);

  it('listens for a single event of a type and a source', async () => {
    const order = (data, source) => event('com.fake-store.order.placed.v1', data, { source });
    const events = [order(1, 'https://fake-storeXcom'), order(2, 'https://fake-store.com')];
    expect(await outputAfter(example('Listen for a Single Event'), events)).toEqual([2]);
  });

  it('listens for any of several events', async () => {
    expect(
      await outputAfter(example('Listen for Any of Multiple Events'), [temperature(37), pulse(80), pulse(120)]),
    ).toEqual([{ bpm: 120 }]);
  });

  it('listens for all of several events, and lists them as they came', async () => {
    const events = ['shipping.scheduled', 'payment.processed', 'payment.processed', 'inventory.reserved'].map(
      (what, n) => event(`com.fake-store.${what}.v1`, n),
    );
    expect(await outputAfter(example('Listen for All Events'), events)).toEqual([0, 1, 3]);
  });

  it('filters on the data', async () => {
    const reading = (value, unit) =>
      event('com.iot.sensor.temperature', { value, unit }, { source: 'https://sensors.example.com' });
    const events = [reading(90, 'fahrenheit'), reading(20, 'celsius'), reading(31, 'celsius')];
    expect(await outputAfter(example('Event Filtering with Data Conditions'), events)).toEqual([
      { value: 31, unit: 'celsius' },
    ]);
  });

  it('correlates, reading .input as the input itself', async () => {
    const events = ['a', 'b'].map((orderId) => event('com.fake-store.order.status.updated.v1', { orderId }));
    expect(await outputAfter(example('Event Correlation'), events, { orderId: 'b' })).toEqual([{ orderId: 'b' }]);
  });

  it('never ends the listen whose until counts what nothing exports, and ends the corrected one', async () => {
    const definition = example('Listen Until Condition');
    const messages = () => times(11, (n) => event('com.chat.message.received.v1', n));
    expect((await given(await testEngine(), definition, messages())).status).toBe('waiting');
    definition.do[0].collectMessages.foreach = { export: { as: '. as $message | $context | .messages += [$message]' } };
    expect(await outputAfter(definition, messages())).toEqual(times(10, (n) => n));
  });

  it('calls for each event, and ends once the corrected form exports what its until counts', async () => {
    const mill = await engineWith('https://logging.example.com');
    const definition = example('Listen with For Each Processing');
    const events = () => times(6, (n) => event('com.example.event.v1', n * 10));
    const endless = await given(mill, definition, events());
    expect([endless.status, mill.requests.map(({ body }) => body)]).toEqual([
      'waiting',
      times(6, (index) => ({ event: index * 10, index })),
    ]);
    const { processEvents } = definition.do[0];
    (processEvents.foreach ?? processEvents.listen.foreach).export = { as: '$context | .events += [$event]' };
    expect((await given(mill, definition, events())).output).toEqual(
      times(5, (index) => ({ received: { event: index * 10, index } })),
    );
  });

  it('reads the envelope', async () => {
    const sent = event('com.example.event.v1', { a: 1 }, { subject: 's' });
    expect(await outputAfter(example('Read Event Envelope'), [sent])).toEqual([sent]);
  });

  it('emits fixed and computed events', async () => {
    const mill = await testEngine();
    await mill.output(example('Emitting Events'));
    const { startedAt } = await mill.run(example('Emit with Dynamic Properties'), { order: { id: 'o-1' } });
    await eventually(() =>
      expect(mill.emitted).toMatchObject([
        { source: 'https://petstore.com', type: 'com.petstore.order.placed.v1', data: { items: [{ quantity: 101 }] } },
        { id: 'o-1', subject: 'order/o-1', time: startedAt, data: { id: 'o-1' } },
      ]),
    );
  });

  it('starts on an event, with its envelope in a list', async () => {
    const mill = await engineWith('https://api.example.com');
    await mill.deploy(example('Schedule-Based Event Consumption'));
    const sent = event('com.example.scheduled.task.v1', 1);
    await mill.send(sent);
    await eventually(() => expect(mill.requests).toMatchObject([{ method: 'POST', path: '/process', body: [sent] }]));
  });
});

// That page has lost its indentation. Its workflows are the official examples of the same names, but for two.
describeShared('the page of event-driven examples', () => {
  const example = (name) => parse(readFileSync(sharedPath(`conformance/dsl-1.0/examples/${name}.yaml`), 'utf8'));

  it('backs up at midnight', async () => {
    const mill = await engineWith('https://example.com');
    const workflow = await mill.deploy(example('schedule-cron'));
    await mill.skip(2 * 86_400_000);
    expect((await mill.instancesOf(workflow)).map(({ startedAt }) => startedAt.slice(11, 16))).toEqual([
      '00:00',
      '00:00',
    ]);
    expect(mill.requests.map(({ path }) => path)).toEqual(times(2, () => '/api/v1/backup/start'));
  });

  it('calls the nurse with the data of the event that started it', async () => {
    const mill = await engineWith('https://hospital.example.com');
    await mill.deploy(example('schedule-event-driven'));
    const patient = { id: 7, name: 'Ada', room: { number: 12 }, vitals: { bpm: 40 } };
    await mill.send(event('com.example.hospital.events.patients.heartbeat.low', { patient, timestamp: 't' }));
    await eventually(() =>
      expect(mill.requests).toMatchObject([
        { body: { patientId: 7, roomNumber: 12, vitals: { heartRate: 40, timestamp: 't' } } },
      ]),
    );
  });

  it('takes any event at all', async () => {
    expect(await outputAfter(example('listen-to-any'), [event('whatever', 'x')])).toEqual(['x']);
  });

  it('waits for a fever and an odd pulse', async () => {
    expect(await outputAfter(example('listen-to-all'), [pulse(50), temperature(37), temperature(39)])).toEqual([
      { bpm: 50 },
      { temperature: 39 },
    ]);
  });

  it('emits the order', async () => {
    expect(await outputAfter(example('emit'), [])).toMatchObject({
      type: 'com.petstore.order.placed.v1',
      data: { client: { firstName: 'Cruella' } },
    });
  });

  it("matches a parcel's subject against the input, and its status", async () => {
    const type = 'com.parcel-delivery.tracking.events.arrived.v3';
    const filter = { type, subject: '${ .parcelId }', data: '${ .status == "arrived" or .status == "failed" }' };
    const events = [
      ['q', 'arrived'],
      ['p', 'late'],
      ['p', 'failed'],
    ].map(([subject, status]) => event(type, { status }, { subject }));
    expect(
      await outputAfter({ do: [{ parcel: { listen: { to: { any: [{ with: filter }] } } } }] }, events, {
        parcelId: 'p',
      }),
    ).toEqual([{ status: 'failed' }]);
  });

  it('tests an until that wants an object on the latest payload', async () => {
    const statuses = ['sent', 'delivered', 'late'].map((status) => ({ status }));
    const definition = {
      do: [{ parcel: { listen: { to: { any: [], until: '${ .status == "failed" or .status == "delivered" }' } } } }],
    };
    expect(
      await outputAfter(
        definition,
        statuses.map((data) => event('any', data)),
      ),
    ).toEqual(statuses.slice(0, 2));
  });

  describe("those that take a listen's output for an object", () => {
    const explained = { status: 'faulted', error: { status: 400, detail: expect.stringMatching(/listen.* array/s) } };

    it('explains why the race does not start, and starts it when corrected', async () => {
      const mill = await engineWith('https://virtual-wf-powered-race.com');
      const definition = example('listen-to-one');
      const signal = () => [event('com.virtual-wf-powered-race.events.race.started.v1', { carId: 9 })];
      expect(await given(mill, definition, signal())).toMatchObject(explained);
      definition.do[0].waitForStartup.output = { as: '.[0]' };
      await given(mill, { do: definition.do }, signal());
      expect(mill.requests.map(({ path }) => path)).toEqual(['/api/v4/cars/9/start']);
    });

    it('explains why the pets are not listed, and lists them when corrected', async () => {
      const definition = example('for');
      const input = { vet: 'v', pets: [{ id: 1 }, { id: 2 }] };
      const checkups = () => times(2, () => event('com.fake.petclinic.pets.checkup.completed.v2', {}));
      expect(await given(await testEngine(), definition, checkups(), input)).toMatchObject(explained);
      definition.do[0].checkup.do[0].waitForCheckup.output.as = '$input | .seen += [$pet.id]';
      expect((await outputAfter(definition, checkups(), input)).seen).toEqual([1, 2]);
    });

    it('explains why the readings are not gathered, and gathers those of one room when corrected', async () => {
      const [gathering] = example('accumulate-room-readings').do;
      const readings = () =>
        [
          ['temperature', 'a', 20],
          ['humidity', 'b', 70],
          ['humidity', 'a', 40],
        ].map(([what, roomid, reading]) =>
          event(`my.home.sensors.${what}`, { reading }, { source: 'https://my.home.com/sensor', roomid }),
        );
      expect(await given(await testEngine(), { do: [gathering] }, readings())).toMatchObject(explained);
      gathering.consumeReading.output.as = '{readings: map(.reading)}';
      expect(await outputAfter({ do: [gathering] }, readings())).toEqual({ readings: [20, 40] });
    });
  });
});
