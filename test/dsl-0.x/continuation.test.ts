import { describe, expect, it } from 'vitest';
import { compile } from '#dsl';
import { defaultKernelSettings, entityOf, instanceKey, pack } from '#kernel';
import { describeOnBoth, eventually, testEngine } from '../support/engine.ts';
import { flow, injecting } from './definitions.ts';

/** Continues as itself until `.n` reaches `.until`. */
const counting = (id) =>
  flow(`
    id: ${id}
    states:
      - name: count
        type: switch
        dataConditions: [{ condition: '.n < .until', end: { continueAs: { workflowId: ${id}, data: '\${ .n += 1 }' } } }]
        defaultCondition: { end: true }`);

describeOnBoth('continueAs', (t) => {
  it('keeps the id and the business key, and numbers the runs', async () => {
    const instance = await t.start(counting('numbered'), { n: 0, until: 50 }, { businessKey: 'k' });
    expect(await t.ended(instance)).toMatchObject({ id: instance.id, businessKey: 'k', run: 51, output: { n: 50 } });
  });

  it("is one invocation to a parent, with the last run's result", async () => {
    await t.deploy(injecting('last', { last: true }));
    await t.deploy(
      flow({
        id: 'first',
        states: [{ name: 'a', type: 'inject', data: { first: true }, end: { continueAs: 'last' } }],
      }),
    );
    const parent = flow({
      states: [{ name: 'call', type: 'operation', actions: [{ subFlowRef: 'first' }], end: true }],
    });
    expect(await t.output(parent, { given: 1 })).toEqual({ given: 1, first: true, last: true });
  });

  it('lets 1.0 call 0.8, and 0.8 call or continue as 1.0', async () => {
    const old = await t.deploy(injecting('older', { older: true }));
    const { namespace, name, version } = old;
    const document = { dsl: '1.0.3', namespace, name: 'newer', version: '1.0.0' };
    const newer = await t.deploy({
      document,
      do: [
        {
          call: { run: { workflow: { namespace, name, version: `${version}` } }, output: { as: '. + {newer: true}' } },
        },
      ],
    });
    expect(await t.output(newer)).toEqual({ older: true, newer: true });
    for (const state of [{ actions: [{ subFlowRef: 'newer' }], end: true }, { end: { continueAs: 'newer' } }]) {
      expect(await t.output(flow({ states: [{ name: 'a', type: 'operation', ...state }] }))).toEqual({
        older: true,
        newer: true,
      });
    }
  });
});

describe('continueAs', () => {
  it('leaves the state as small after 10,000 continuations as after 1,000', () => {
    const { program } = compile(counting('long'));
    const key = instanceKey('01234567-0123-7123-8123-0123456789ab');
    const instance = entityOf(key);
    const programs = { byDigest: () => program, find: () => program };
    const world = { now: 1e12, programs, settings: defaultKernelSettings, sliceEnded: () => false };
    let { state } = instance.decide(
      key,
      undefined,
      { type: 'start', digest: program.digest, input: { n: 0, until: 10_000 } },
      world,
    );
    const sizes = [];
    for (let { due } = instance.standing(state); due !== undefined; { due } = instance.standing(state)) {
      sizes.push(pack(state).length);
      ({ state } = instance.decide(key, state, { type: 'wake', due }, world));
    }
    expect(state).toMatchObject({ phase: 'completed', run: 10_001, output: { n: 10_000 } });
    // Only the digits of its counters grow.
    expect(sizes.at(-1) - sizes[1000]).toBeLessThan(5);
  });

  it('hands each run over through the timer service', async () => {
    const alarms = [];
    const wrap = (backend) => {
      const open = (partition, source) => {
        const timers = backend.timers.open(partition, source);
        const update = (changes) => {
          alarms.push(...changes.filter(({ due }) => due !== undefined));
          timers.update(changes);
        };
        return { update, close: () => timers.close() };
      };
      return { ...backend, timers: { open } };
    };
    const t = await testEngine({ wrap });
    await t.output(counting('handed'), { n: 0, until: 20 });
    expect(alarms).toHaveLength(20);
  });

  it('compensates and produces events first, and gives the next run its own time limit', async () => {
    const t = await testEngine();
    await t.deploy(
      flow({
        id: 'slow',
        timeouts: { workflowExecTimeout: 'P9D' },
        states: [{ name: 'a', type: 'sleep', duration: 'P1D', end: true }],
      }),
    );
    const instance = await t.start(
      flow(`
        events: [{ name: bye, type: bye }]
        states:
          - name: a
            type: operation
            compensatedBy: undo
            end:
              compensate: true
              produceEvents: [{ eventRef: bye }]
              continueAs: { workflowId: slow, version: '1.0', data: { was: '\${ .undone }' }, workflowExecTimeout: PT1H }
          - { name: undo, type: inject, usedForCompensation: true, data: { undone: true } }`),
    );
    await t.until(instance, { status: 'waiting', run: 2, workflow: { name: 'slow' } });
    expect((await t.engine.stateAt(instance.id)).state.input).toEqual({ was: true });
    await eventually(() => expect(t.emitted).toMatchObject([{ data: { undone: true } }]));
    await t.skip(3_600_000);
    expect((await t.ended(instance)).error).toMatchObject({ status: 408 });
  });

  it('faults if the next workflow is not deployed, and can be cancelled between runs', async () => {
    const t = await testEngine();
    const lost = await t.run(flow({ states: [{ name: 'a', type: 'operation', end: { continueAs: 'nowhere' } }] }));
    expect(lost.error.detail).toBe('the workflow default/nowhere is not deployed');
    const endless = await t.start(counting('endless'), { n: 0, until: 1e9 });
    expect(await t.engine.control(endless.id, 'cancel')).toMatchObject({ status: 'cancelled' });
  });
});
