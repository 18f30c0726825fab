import { describe, expect, it } from 'vitest';
import { compile } from '#dsl';
import { event, eventually, testEngine } from '../support/engine.ts';
import { hosted, sonata } from './definitions.ts';

const events = (...types) => types.map((type) => ({ name: `${type}Event`, source: '', type }));
const noting = (...names) => names.map((name) => ({ name, type: 'expression', operation: `{${name}: true}` }));
const ending = (name) => ({ name, type: 'inject', data: { reached: name }, end: true });
const to = ({ id }, type, data) => event(type, data, { source: '', kogitoprocrefid: id });

describe("SonataFlow's events", () => {
  const waiting = (exclusive, onEvents, start = 'begin') =>
    sonata({
      start,
      events: [{ ...events('noisy')[0], dataOnly: 'false' }, ...events('silent')],
      functions: noting('letsGetLoud', 'beQuiet', 'notCareAboutNoise'),
      states: [
        { name: 'begin', type: 'operation', transition: 'waitForEvent' },
        { name: 'waitForEvent', type: 'event', onEvents, exclusive, end: true },
      ],
    });
  const on = (eventRefs, functionRef) => ({ eventRefs, actions: [{ functionRef }] });
  const together = [on(['noisyEvent', 'silentEvent'], 'notCareAboutNoise')];

  it.each([
    [
      'the actions of each',
      [on(['noisyEvent'], 'letsGetLoud'), on(['silentEvent'], 'beQuiet')],
      { letsGetLoud: true, beQuiet: true },
    ],
    ['their common action', together, { notCareAboutNoise: true }],
  ])('waits for both events, and then runs %s', async (_, onEvents, expected) => {
    const t = await testEngine();
    const instance = await t.start(waiting(false, onEvents));
    await t.send(to(instance, 'noisy', { volume: 11 }));
    await t.until(instance, { waitingOn: [{ type: 'silent' }] });
    await t.send(to(instance, 'silent', { hush: true }));
    expect(await t.outputOf(instance)).toMatchObject({ ...expected, type: 'noisy', data: { volume: 11 }, hush: true });
  });

  it.each([true, undefined])('takes either event when exclusive is %s', async (exclusive) => {
    const t = await testEngine();
    const instance = await t.start(waiting(exclusive, together));
    await t.send(to(instance, 'silent'));
    expect(await t.outputOf(instance)).toEqual({ notCareAboutNoise: true });
  });

  it('starts an instance from a starting event state', async () => {
    const t = await testEngine();
    const workflow = await t.deploy(waiting(true, together, 'waitForEvent'));
    await t.send(event('silent', { hush: true }));
    await eventually(async () =>
      expect(await t.instancesOf(workflow)).toMatchObject([{ output: { hush: true, notCareAboutNoise: true } }]),
    );
  });
});

describe("SonataFlow's callback", () => {
  it('publishes resume, and takes the result of the wait event that names its instance', async () => {
    const t = await testEngine();
    const definition = sonata({
      id: 'callback',
      events: events('resume', 'wait'),
      states: [
        {
          name: 'waitForEvent',
          type: 'callback',
          action: {
            name: 'publishAction',
            eventRef: { triggerEventRef: 'resumeEvent', data: '{move: "This is the initial data in the model"}' },
          },
          eventRef: 'waitEvent',
          eventDataFilter: { data: '.result', toStateData: '.move' },
          transition: 'finish',
        },
        { name: 'finish', type: 'operation', end: true },
      ],
    });
    const [instance, other] = [await t.start(definition), await t.start(definition)];
    await eventually(() => expect(t.emitted).toHaveLength(2));
    const [resume] = t.emitted;
    expect(resume).toMatchObject({
      type: 'resume',
      source: '/process/callback',
      kogitoprocid: 'callback',
      kogitoprocinstanceid: instance.id,
    });
    const result = `${resume.data.move} and has been modified by the event publisher`;
    await t.send(to({ id: resume.kogitoprocinstanceid }, 'wait', { result, dummyEventVariable: 'discarded' }));
    expect(await t.outputOf(instance)).toEqual({
      move: 'This is the initial data in the model and has been modified by the event publisher',
    });
    await t.until(other);
  });
});

describe("SonataFlow's timeouts", () => {
  const sleeping = (duration, more) =>
    sonata({ states: [{ name: 'nap', type: 'sleep', duration, end: true }], ...more });

  it.each([
    ['PT15M', 15],
    ['P2DT3H4M', 2 * 1440 + 184],
  ])('reads %s as %i minutes', async (duration, minutes) => {
    const t = await testEngine();
    const { startedAt, waitingOn } = await t.start(sleeping(duration));
    expect(Date.parse(waitingOn[0].due) - Date.parse(startedAt)).toBe(minutes * 60_000);
  });

  it('refuses months, and takes with a warning the PT60D that the page proposes', () => {
    const advice = (duration) =>
      compile(sleeping(duration)).diagnostics.map(({ severity, suggestion }) => `${severity}: ${suggestion}`);
    expect([advice('P2M'), advice('PT60D')]).toEqual([['error: Use days: P60D.'], ['warning: Write P60D.']]);
  });

  it('cancels the workflow after an hour', async () => {
    const t = await testEngine();
    const instance = await t.start(sleeping('P1D', { timeouts: { workflowExecTimeout: 'PT1H' } }));
    await t.skip(3_600_000);
    await t.until(instance, 'cancelled');
  });

  it("goes on from a callback after 30 seconds, though it handles Java's exceptions", async () => {
    const inputs = [];
    const t = await testEngine({ functions: { callbackFunction: ({ input }) => void inputs.push(input) } });
    const input = '${"callback-state-timeouts: " + $WORKFLOW.instanceId + " has executed the callbackFunction."}';
    const state = {
      name: 'CallbackState',
      type: 'callback',
      action: { name: 'callbackAction', functionRef: { refName: 'callbackFunction', arguments: { input } } },
      eventRef: 'callbackEvent',
      transition: 'CheckEventArrival',
      onErrors: [{ errorRef: 'callbackError', transition: 'FinalizeWithError' }],
      timeouts: { eventTimeout: 'PT30S' },
    };
    const definition = sonata({
      events: events('callback'),
      functions: [hosted('callbackFunction')],
      errors: [{ name: 'callbackError', code: 'java.lang.Exception' }],
      states: [state, ending('CheckEventArrival'), ending('FinalizeWithError')],
    });
    const instance = await t.start(definition);
    await t.skip(30_000);
    expect(await t.outputOf(instance)).toEqual({ reached: 'CheckEventArrival' });
    expect(inputs).toEqual([`callback-state-timeouts: ${instance.id} has executed the callbackFunction.`]);

    t.functions.callbackFunction = () => Promise.reject(new Error('down'));
    expect(await t.output(definition)).toEqual({ reached: 'FinalizeWithError' });
  });

  it.each([
    ['visaApproved', 'ApprovedVisa'],
    ['visaDenied', 'DeniedVisa'],
    ['other', 'HandleNoVisaDecision'],
  ])('a switch goes from %s to %s', async (type, reached) => {
    const t = await testEngine();
    const state = {
      name: 'ChooseOnEvent',
      type: 'switch',
      eventConditions: [
        { eventRef: 'visaApprovedEvent', transition: 'ApprovedVisa' },
        { eventRef: 'visaDeniedEvent', transition: 'DeniedVisa' },
      ],
      defaultCondition: { transition: 'HandleNoVisaDecision' },
      timeouts: { eventTimeout: 'PT5S' },
    };
    const states = [state, ...['ApprovedVisa', 'DeniedVisa', 'HandleNoVisaDecision'].map(ending)];
    const instance = await t.start(sonata({ events: events('visaApproved', 'visaDenied'), states }));
    await t.send(to(instance, type));
    await t.skip(5000);
    expect(await t.outputOf(instance)).toEqual({ reached });
  });

  it.each([
    ['event1', { exitMessage: 'The event1 was received.', event1: true }],
    ['event2', { exitMessage: 'The event2 was received.', event2: true }],
    ['nothing', {}],
  ])('an event state that gets %s performs only its actions', async (type, expected) => {
    const t = await testEngine();
    const onEvents = ['event1', 'event2'].map((name) => ({
      eventRefs: [`${name}Event`],
      eventDataFilter: { data: `\${ "The ${name} was received." }`, toStateData: '${ .exitMessage }' },
      actions: [{ functionRef: name }],
    }));
    const states = [
      { name: 'begin', type: 'operation', transition: 'WaitForEvent' },
      {
        name: 'WaitForEvent',
        type: 'event',
        onEvents,
        timeouts: { eventTimeout: 'PT30S' },
        transition: 'PrintExitMessage',
      },
      ending('PrintExitMessage'),
    ];
    const instance = await t.start(
      sonata({ events: events('event1', 'event2'), functions: noting('event1', 'event2'), states }),
    );
    await t.send(to(instance, type));
    await t.skip(30_000);
    expect(await t.outputOf(instance)).toEqual({ ...expected, reached: 'PrintExitMessage' });
  });
});

describe("SonataFlow's order tutorial", () => {
  const printing = (name, next, action) => ({
    name,
    type: 'operation',
    actions: [{ functionRef: { refName: 'printMessage', arguments: { message: `"${name}"` } }, ...action }],
    ...(next ? { transition: next } : { end: true }),
  });
  const order = sonata({
    events: ['Order', 'Shipping'].map((name) => ({
      name,
      kind: 'consumed',
      type: `${name}EventType`,
      source: 'Client',
      correlation: [{ contextAttributeName: 'orderid' }],
    })),
    functions: [{ name: 'printMessage', type: 'custom', operation: 'sysout' }],
    states: [
      { name: 'Order Received', type: 'event', onEvents: [{ eventRefs: ['Order'] }], transition: 'Check Inventory' },
      printing('Check Inventory', 'Item Available?', {
        actionDataFilter: { fromStateData: '.', results: '{inventory: .item | test("0+") }' },
      }),
      {
        name: 'Item Available?',
        type: 'switch',
        dataConditions: [{ condition: '.inventory', transition: 'Prepare for Shipping' }],
        defaultCondition: { transition: 'Forward to External Supplier' },
      },
      printing('Prepare for Shipping', 'Order Shipped'),
      printing('Forward to External Supplier', 'Order Shipped'),
      { name: 'Order Shipped', type: 'event', onEvents: [{ eventRefs: ['Shipping'] }], transition: 'Notify Customer' },
      printing('Notify Customer'),
    ],
  });

  it.each([
    ['1111', false, 'Forward to External Supplier'],
    ['0110', true, 'Prepare for Shipping'],
  ])('ships item %s', async (item, inventory, step) => {
    const printed = [];
    const logger = Object.fromEntries(
      ['debug', 'info', 'warn', 'error'].map((level) => [level, (_, message) => printed.push(message)]),
    );
    const t = await testEngine({ connector: { logger } });
    const workflow = await t.deploy(order);
    await t.send(
      event('OrderEventType', { orderId: '1000', item }, { orderid: '1000' }),
      event('ShippingEventType', undefined, { orderid: '2000' }),
    );
    const [instance] = await eventually(async () => {
      const instances = await t.instancesOf(workflow);
      expect(instances).toMatchObject([{ status: 'waiting' }]);
      return instances;
    });
    await t.send(event('ShippingEventType', undefined, { orderid: '1000' }));
    expect(await t.outputOf(instance)).toEqual({ orderId: '1000', item, inventory });
    expect(printed).toEqual(['Check Inventory', step, 'Notify Customer']);
  });
});
