import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { parseMocks } from '#connectors';
import { event, eventually, testEngine } from '../support/engine.ts';
import { mockService } from '../support/http.ts';
import { describeShared, sharedPath } from '../support/shared.ts';
import { describeService, injecting } from './definitions.ts';

const folder = sharedPath('conformance/dsl-0.x/examples-0.9');
const read = (name) => JSON.parse(readFileSync(`${folder}/${name}.json`, 'utf8'));
const [second, minute, hour] = [1000, 60_000, 3_600_000];

/** An engine whose every service is one mock, which answers by operation id. `files` are the example's other files. */
async function stage(name, { answers = {}, files = {}, mocks } = {}) {
  const ids = [...new Set(JSON.stringify([read(name), files]).match(/(?<=#)\w+/g))];
  const calls = [];
  const service = await mockService(({ method, path, query, body }) => {
    if (method === 'GET' && path.endsWith('.json')) return describeService(service.url, ids);
    calls.push([path.slice(1), body ?? query]);
    const answer = answers[path.slice(1)];
    return typeof answer === 'function' ? answer(body) : answer;
  });
  const rewrites = ['http://myapis.org', 'https://www.google.com'].map((from) => ({ from, to: service.url }));
  const load = async (uri) => JSON.stringify(files[uri] ?? describeService(service.url, ids));
  const t = await testEngine({ rewrites, engine: { load }, connector: mocks && { mocks: parseMocks(mocks) } });
  const source = (correct = () => {}, example = name) => {
    const definition = read(example);
    correct(definition);
    return { text: JSON.stringify(definition) };
  };
  return {
    ...t,
    calls,
    source,
    called: () => calls.map(([id]) => id),
    subflows: (...names) => Promise.all(names.map((id) => t.deploy(injecting(id, { [id]: true })))),
    async tell(type, source, data, attributes) {
      await t.send(event(type, data, { source, ...attributes }));
      await t.engine.settled();
    },
    only: (workflow) =>
      eventually(async () => {
        const instances = await t.instancesOf(workflow);
        expect(instances).toHaveLength(1);
        return instances[0];
      }),
  };
}

const functionsOf = (...names) => ({
  functions: names.map((name) => ({ name, operation: `api.json#${name.replaceAll('-', '_')}` })),
});

/** By example: what the test shows, and the test. */
const examples = {
  'accumulate-room-readings': [
    "gathers a room's readings in one instance, and reports them after an hour",
    async (name) => {
      const t = await stage(name);
      const workflow = await t.deploy(t.source());
      await t.tell('my.home.sensors', '/home/rooms/1', { temperature: 21 }, { roomid: '1' });
      await t.tell('my.home.sensors', '/home/rooms/1', { humidity: 40 }, { roomid: '1' });
      const instance = await t.only(workflow);
      await t.skip(hour);
      expect(await t.outputOf(instance)).toEqual({ readings: { temperature: 21, humidity: 40 } });
      expect(t.calls.at(-1)).toEqual(['produceReport', { data: { temperature: 21, humidity: 40 } }]);
      expect(t.called()).toEqual(['logreading', 'logreading', 'produceReport']);
    },
  ],
  'applicant-request-decision': [
    'rejects even an adult, since it tests .applicants for .applicant; corrected, it decides by age',
    async (name) => {
      const t = await stage(name);
      await t.subflows('startApplicationWorkflowId');
      await t.output(t.source(), { applicant: { age: 22 } });
      expect(t.calls).toEqual([['emailRejection', { applicant: { age: 22 } }]]);
      const corrected = await t.deploy(
        { text: t.source().text.replaceAll('.applicants', '.applicant') },
        { replace: true },
      );
      expect(await t.output(corrected, { applicant: { age: 22 } })).toMatchObject({ startApplicationWorkflowId: true });
      expect(await t.output(corrected, { applicant: { age: 17 } })).toEqual({ applicant: { age: 17 } });
    },
  ],
  'async-function-invocation': [
    'ends without waiting for the answer, and still makes the call',
    async (name) => {
      const t = await stage(name, { answers: { sendEmail: () => new Promise(() => {}) } });
      expect(await t.output(t.source(), { customer: 'Ada' })).toEqual({ customer: 'Ada' });
      await eventually(() => expect(t.calls).toEqual([['sendEmail', { customer: 'Ada' }]]));
    },
  ],
  'async-subflow-invocation': [
    'ends at once, while the subflow goes on',
    async (name) => {
      const t = await stage(name);
      const states = [{ name: 'nap', type: 'sleep', duration: 'PT1H', end: true }];
      const child = await t.deploy({
        text: JSON.stringify({ id: 'customeronboardingworkflow', version: '1.0.0', states }),
      });
      expect(await t.output(t.source(), { id: 1 })).toEqual({ id: 1 });
      await t.skip(hour);
      expect(await t.outputOf(await t.only(child))).toEqual({ id: 1 });
    },
  ],
  'book-lending': [
    'holds a book that is on loan, and checks it out two weeks later',
    async (name) => {
      const statuses = ['onloan', 'available'];
      const events = ['book-lending-request', 'hold-book', 'decline-hold'].map((type) => ({
        name: `${type}-event`,
        type,
        source: '',
      }));
      const t = await stage(name, {
        answers: { get_status_for_book: () => ({ book: { status: statuses.shift() } }) },
        files: {
          'file://books/lending/events.json': { events },
          'file://books/lending/functions.json': functionsOf(
            ...['get-status-for-book', 'send-status-to-lender', 'request-hold-for-lender'],
            ...['cancel-hold-request-for-lender', 'check-out-book-with-id', 'notify-lender-for-checkout'],
          ),
        },
      });
      const workflow = await t.deploy(t.source());
      await t.tell('book-lending-request', '/desk', { book: { id: 7, title: 'Emma' }, lender: 'Ada' });
      await t.tell('hold-book', '/desk');
      await t.skip(14 * 24 * hour);
      expect(await t.outputOf(await t.only(workflow))).toMatchObject({ book: { id: 7, status: 'available' } });
      expect(t.calls[1]).toEqual(['send_status_to_lender', { bookid: 7, message: 'Book Emma is already on loan' }]);
      expect(t.called().slice(2)).toEqual([
        'request_hold_for_lender',
        'get_status_for_book',
        'check_out_book_with_id',
        'notify_lender_for_checkout',
      ]);
    },
  ],
  'car-vitals-checks-subflow': [
    'is refused, since it produces an event that it does not define; corrected, it shows all four checks',
    async (name) => {
      const checks = ['checktirepressure', 'checkoilpressure', 'checkcoolantlevel', 'checkbattery'];
      const t = await stage(name, { answers: Object.fromEntries(checks.map((id) => [id, { evaluations: [id] }])) });
      await expect(t.deploy(t.source())).rejects.toThrow("Unknown event 'display-checks-on-dashboard'");
      await t.output(
        t.source((it) => Object.assign(it, { events: [{ name: 'display-checks-on-dashboard', type: 'show' }] })),
      );
      await eventually(() => expect(t.emitted).toMatchObject([{ type: 'show', data: checks }]));
    },
  ],
  'car-vitals-checks': [
    'cannot tell its two events apart, and has no timeout to repeat on; corrected, it checks until the car is off',
    async (name) => {
      const t = await stage(name);
      const [check] = await t.subflows('vitalscheck');
      const original = await t.deploy(t.source());
      await t.tell('car.events', 'my/car');
      await t.skip(minute);
      await t.tell('car.events', 'my/car');
      await eventually(async () =>
        expect((await t.instancesOf(original)).map(({ status }) => status)).toEqual(['completed', 'waiting']),
      );

      const corrected = await t.deploy(
        t.source((it) => {
          it.name = 'corrected';
          it.events = it.events.map((one, index) => ({ ...one, type: ['on', 'off'][index] }));
          it.states[2].timeouts = { eventTimeout: 'PT1M' };
        }),
      );
      await t.tell('on', 'my/car');
      await t.skip(2.5 * minute);
      await t.tell('off', 'my/car');
      expect(await t.outputOf(await t.only(corrected))).toEqual({ vitalscheck: true });
      await eventually(async () => expect(await t.instancesOf(check)).toHaveLength(2 + 3));
    },
  ],
  'check-inbox-periodically': [
    'sends a text for each message, every quarter of an hour',
    async (name) => {
      const t = await stage(name, { answers: { checkNewMessages: { messages: ['a', 'b'] } } });
      await t.deploy(t.source());
      await t.skip(15 * minute);
      expect(t.calls.slice(0, 3).sort()).toEqual([
        ['checkNewMessages', {}],
        ['sendText', { message: 'a' }],
        ['sendText', { message: 'b' }],
      ]);
    },
  ],
  'continuing-as-a-new-execution': [
    'never continues, since it raises .count and tests .customerCount; corrected, it does at its quota',
    async (name) => {
      const t = await stage(name);
      const notify = async (instance) => {
        for (const customerId of [1, 2, 3])
          await t.tell('org.events.customerEvent', 'customerSource', { customerId }, { millraceto: instance.id });
        await t.skip(second);
        return t.until(instance);
      };
      const input = { quota: { maxConsumedEvents: 1 } };
      expect((await notify(await t.start(t.source(), input))).run).toBeUndefined();
      const text = t
        .source((it) => Object.assign(it, { name: 'notifycustomerworkflow' }))
        .text.replaceAll('.count', '.customerCount');
      expect(await notify(await t.start({ text }, input))).toMatchObject({ run: 2 });
      expect(t.calls.slice(3).map(([, body]) => body.customerId)).toEqual([1, 2, 3]);
    },
  ],
  curl: [
    'puts the query into the URL',
    async (name) => {
      const t = await stage(name, { answers: { search: { hits: 3 } } });
      expect(await t.output(t.source(), { query: 'a&b c' })).toEqual({ query: 'a&b c', hits: 3 });
      expect(t.calls).toEqual([['search', { q: 'a&b c' }]]);
    },
  ],
  'event-based-greeting': [
    'greets whom the event names',
    async (name) => {
      const t = await stage(name, {
        answers: { greeting: ({ name }) => ({ payload: { greeting: `Welcome, ${name}!` } }) },
      });
      const workflow = await t.deploy(t.source());
      await t.tell('greetingEventType', 'greetingEventSource', { greet: { name: 'John' } });
      expect(await t.outputOf(await t.only(workflow))).toBe('Welcome, John!');
    },
  ],
  'event-based-service-invocation': [
    'publishes the request and takes the reply, though both have one type and source',
    async (name) => {
      const t = await stage(name);
      const instance = await t.start(t.source(), { patientInfo: { name: 'Mia' } });
      await eventually(() => expect(t.emitted).toMatchObject([{ source: 'VetServiceSource', data: { name: 'Mia' } }]));
      await t.tell('events.vet.appointments', 'VetServiceSource', { appointmentInfo: { day: 'Monday' } });
      expect(await t.outputOf(instance)).toEqual({ patientInfo: { name: 'Mia' }, day: 'Monday' });
    },
  ],
  'event-based-transitions': [
    'follows the decision, or its absence after an hour',
    async (name) => {
      const t = await stage(name);
      await t.subflows(
        'handleApprovedVisaWorkflowID',
        'handleRejectedVisaWorkflowID',
        'handleNoVisaDecisionWorkflowId',
      );
      const outputs = [];
      for (const type of ['VisaApproved', 'VisaRejected', 'Other']) {
        const instance = await t.start(t.source());
        await t.tell(type, 'visaCheckSource');
        await t.skip(hour);
        outputs.push(...Object.keys(await t.outputOf(instance)));
      }
      expect(outputs).toEqual([
        'handleApprovedVisaWorkflowID',
        'handleRejectedVisaWorkflowID',
        'handleNoVisaDecisionWorkflowId',
      ]);
    },
  ],
  'filling-a-glass-of-water': [
    'fills the glass',
    async (name) => {
      const t = await stage(name);
      expect(await t.output(t.source(), { counts: { current: 0, max: 10 } })).toEqual({
        counts: { current: 10, max: 10 },
      });
    },
  ],
  'finalize-college-application': [
    'starts once one applicant has sent all three',
    async (name) => {
      const t = await stage(name);
      const workflow = await t.deploy(t.source());
      const send = (type, id) =>
        t.tell(`org.application.${type}`, 'applicationsource', { applicantId: id }, { applicantid: id });
      await send('submitted', 'ada');
      await send('satscores', 'bob');
      await send('recommendationLetter', 'ada');
      expect(t.calls).toEqual([]);
      await send('satscores', 'ada');
      await t.outputOf(await t.only(workflow));
      expect(t.calls).toEqual([['finalize', { student: 'ada' }]]);
    },
  ],
  greeting: [
    'adds the greeting',
    async (name) => {
      const t = await stage(name, {
        answers: { greeting: ({ name }) => ({ greeting: `Welcome, ${name}!`, other: 1 }) },
      });
      expect(await t.output(t.source(), { person: { name: 'John' } })).toEqual({
        person: { name: 'John' },
        greeting: 'Welcome, John!',
      });
    },
  ],
  'handle-car-auction-bids': [
    'stores each bid once',
    async (name) => {
      const t = await stage(name);
      await t.deploy(t.source());
      await t.skip(3 * hour);
      for (const bid of [100, 120]) await t.tell('carBidMadeType', 'carBidEventSource', { bid });
      expect(t.calls).toEqual([
        ['storeBid', { bid: 100 }],
        ['storeBid', { bid: 120 }],
      ]);
    },
  ],
  'hello-world': [
    'says hello',
    async (name) => {
      const t = await stage(name);
      expect(await t.output(t.source())).toEqual({ result: 'Hello World!' });
    },
  ],
  'monitor-job': [
    "polls for ever, since its filters lose the job's id and status; corrected, it reports the success",
    async (name) => {
      const t = await stage(name, { answers: { doSubmit: { jobuid: 'j1' }, checkStatus: { jobstatus: 'SUCCEEDED' } } });
      const endless = await t.start(t.source(), { job: { name: 'build' } });
      await t.skip(12 * second);
      await t.engine.control(endless.id, 'cancel');
      expect(t.calls.splice(0).slice(0, 3)).toEqual([
        ['doSubmit', { name: 'build' }],
        ...Array(2).fill(['checkStatus', { name: null }]),
      ]);

      const corrected = t.source((it) => {
        it.version = '2.0.0';
        for (const [index, target] of ['.jobuid', '.jobStatus'].entries()) {
          it.states[index].actions[0].actionDataFilter.toStateData = target;
          delete it.states[index].stateDataFilter;
        }
      });
      const instance = await t.start(corrected, { job: { name: 'build' } });
      await t.skip(5 * second);
      await t.outputOf(instance);
      expect(t.calls.at(-1)).toEqual(['reportSucceeded', { name: 'j1' }]);
    },
  ],
  'monitor-patient-vital-signs': [
    'answers each alarm with its own action',
    async (name) => {
      const t = await stage(name);
      await t.deploy(t.source());
      const alarms = ['highBodyTemp', 'highBloodPressure', 'highRespirationRate'];
      await t.send(
        ...alarms.map((type) =>
          event(`org.monitor.${type}`, { patientId: 'p' }, { source: 'monitoringSource', patientid: 'p' }),
        ),
      );
      await t.engine.settled();
      expect(t.calls.sort()).toEqual(
        ['callNurse', 'callPulmonologist', 'tylenolOrder'].map((id) => [id, { patientid: 'p' }]),
      );
    },
  ],
  'new-patient-onboarding': [
    'is refused, since an event and a function have other names than it uses; corrected, it retries a 503',
    async (name) => {
      const t = await stage(name, {
        mocks: { 'assign-doctor': [{ error: { status: 503 } }, { output: { doctor: 'Who' } }] },
      });
      await expect(t.deploy(t.source())).rejects.toThrow(
        /Unknown event 'new-patient-event'.*Unknown function 'store-patient'/s,
      );
      const workflow = await t.deploy(
        t.source((it) => {
          it.events[0].name = 'new-patient-event';
          it.functions[0].name = 'store-patient';
        }),
      );
      await t.tell('new.patients.event', 'newpatient/1', { name: 'Ada' });
      expect(t.called()).toEqual(['addPatient']);
      await t.skip(3 * second);
      expect(await t.outputOf(await t.only(workflow))).toEqual({ name: 'Ada', doctor: 'Who' });
      expect(t.called()).toEqual(['addPatient', 'scheduleAppointment']);
    },
  ],
  'parallel-execution': [
    'joins both subflows',
    async (name) => {
      const t = await stage(name);
      await t.subflows('shortdelayworkflowid', 'longdelayworkflowid');
      expect(await t.output(t.source())).toEqual({ shortdelayworkflowid: true, longdelayworkflowid: true });
    },
  ],
  'perform-customer-credit-check': [
    'starts the application on approval, and times out without an answer',
    async (name) => {
      const t = await stage(name);
      await t.subflows('startApplicationWorkflowId');
      const approved = await t.start(t.source(), { customer: { id: 'c1' } });
      await t.tell(
        'creditCheckCompleteType',
        'creditCheckSource',
        { creditCheck: { decision: 'Approved' } },
        { customerid: 'c1' },
      );
      expect(await t.outputOf(approved)).toMatchObject({ startApplicationWorkflowId: true });
      expect(t.calls).toEqual([['doCreditCheck', { customer: { id: 'c1' } }]]);
      const unanswered = await t.start(t.source(), { customer: { id: 'c2' } });
      await t.skip(15 * minute);
      expect(await t.ended(unanswered)).toMatchObject({ status: 'faulted', error: { status: 408 } });
    },
  ],
  'process-transactions': [
    'hands each transaction to the service for its size',
    async (name) => {
      const t = await stage(name, { mocks: { 'banking-service-larger-tx': null, 'banking-service-smaller-tx': null } });
      const instance = await t.run(t.source(), { customer: { transactions: [1000, 5000, 7000] } });
      await t.outputOf(instance);
      const requested = (await t.history(instance)).filter(({ type }) => type === 'call.requested');
      expect(requested.map(({ task }) => task).sort()).toEqual(
        [0, 0, 1].map((action) => `/states/0/actions/${action}`),
      );
    },
  ],
  'provision-orders': [
    'hands each kind of error to its own subflow',
    async (name) => {
      const errors = ['id', 'item', 'quantity'].map((what) => ({
        error: { status: 400, type: `/samples/errors/missing-order-${what}` },
      }));
      const t = await stage(name, { mocks: { 'provision-order-function': [...errors, { output: {} }] } });
      const subflows = [
        ...['Id', 'Item', 'Quantity'].map((what) => `handleMissing${what}ExceptionWorkflow`),
        'applyOrderWorkflowId',
      ];
      await t.subflows(...subflows);
      for (const subflow of subflows)
        expect(await t.output(t.source(), { order: 1 })).toEqual({ order: 1, [subflow]: true });
    },
  ],
  'purchase-order-deadline': [
    "is refused, since 'runBefore' names no state; corrected, it finishes one order and cancels another after 30 days",
    async (name) => {
      const t = await stage(name);
      await expect(t.deploy(t.source())).rejects.toThrow("Unknown state 'CancelOrder'");
      await t.deploy({ text: t.source().text.replace('CancelOrder', 'cancel-order') });
      for (const [step, orderid] of [
        ['new', 'a'],
        ['new', 'b'],
        ['confirmed', 'a'],
        ['shipped', 'a'],
      ]) {
        await t.tell('my.company.orders', `/orders/${step}`, {}, { orderid });
      }
      await t.skip(30 * 24 * hour);
      expect(t.called()).toEqual(['logcreated', 'logcreated', 'logconfirmed', 'logshipped', 'calcelorder']);
      await eventually(() => expect(t.emitted).toMatchObject([{ orderid: 'a' }, { orderid: 'b' }]));
    },
  ],
  'reusing-function-and-event-definitions': [
    'confirms a payment with the functions and events of two other files',
    async (name) => {
      const events = ['payment-received', 'confirmation-completed'].map((type) => ({
        name: `${type}-event`,
        type,
        source: 'pay',
      }));
      const t = await stage(name, {
        answers: { check_funds_availability: { funds: { available: 'false' } } },
        files: {
          'file://functiondefs.json': functionsOf(
            'check-funds-availability',
            'send-success-email',
            'send-insufficient-funds-email',
          ),
          'file://eventdefs.yml': { events },
        },
      });
      await t.deploy(t.source());
      await t.tell('payment-received', 'pay', { accountId: 3, payment: { amount: 9 }, customer: 'Ada' });
      expect(t.calls).toEqual([
        ['check_funds_availability', { account: 3, paymentamount: 9 }],
        ['send_insufficient_funds_email', { applicant: 'Ada' }],
      ]);
      await eventually(() =>
        expect(t.emitted).toMatchObject([{ type: 'confirmation-completed', data: { amount: 9 } }]),
      );
    },
  ],
  'send-cloudevent-on-workflow-completion': [
    'announces the provisioned orders',
    async (name) => {
      const t = await stage(name, { answers: { doProvision: ({ order }) => ({ id: order.id, outcome: 'SUCCESS' }) } });
      await t.output(t.source(), { orders: [{ id: 1 }, { id: 2 }] });
      const data = [1, 2].map((id) => ({ id, outcome: 'SUCCESS' }));
      await eventually(() => expect(t.emitted).toMatchObject([{ type: 'provisionCompleteType', data }]));
    },
  ],
  'solving-math-problems': [
    'lists the solutions in order',
    async (name) => {
      const solutions = { '2+2': 4, '4-1': 3, '10x3': 30, '20/2': 10 };
      const t = await stage(name, { answers: { solveExpression: ({ expression }) => solutions[expression] } });
      expect(await t.output(t.source(), { expressions: Object.keys(solutions) })).toEqual([4, 3, 30, 10]);
    },
  ],
};

describeShared("the specification's examples", () => {
  it('are all here', () => {
    expect(Object.keys(examples).sort()).toEqual(
      readdirSync(folder)
        .map((file) => file.replace('.json', ''))
        .sort(),
    );
  });

  for (const [name, [behaviour, test]] of Object.entries(examples)) it(`${name} ${behaviour}`, () => test(name));
});
