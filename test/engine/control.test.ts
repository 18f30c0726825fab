import { randomUUID } from 'node:crypto';
import { expect, it } from 'vitest';
import { describeOnBoth, event, eventually } from '../support/engine.ts';

const subflow = ({ name }) => `{run: {workflow: {namespace: test, name: ${name}, version: 1.0.0}}}`;

describeOnBoth('operating on instances', (mill) => {
  const act = ({ id }, action) => mill.engine.control(id, action);

  /** A function that fails until it is mended, and one that counts its calls. */
  function breakable() {
    const world = { mended: false, counted: 0, keys: [] };
    mill.functions.count = () => ++world.counted;
    mill.functions.broken = (_, { idempotencyKey }) => {
      world.keys.push(idempotencyKey);
      if (!world.mended) throw new Error('down');
      return 'mended';
    };
    return world;
  }

  it('cancels a parent together with the subflow that it awaits', async () => {
    const child = await mill.deploy('do: [{w: {wait: P1D}}]');
    const parent = await mill.start(`do: [{r: ${subflow(child)}}]`);
    const [{ instance }] = (await mill.until(parent)).waitingOn;
    expect((await act(parent, 'cancel')).status).toBe('cancelled');
    await mill.until({ id: instance }, 'cancelled');
    expect((await act(parent, 'cancel')).status).toBe('cancelled');
  });

  it('faults a parent whose subflow is cancelled', async () => {
    const parent = await mill.start(`do: [{r: ${subflow(await mill.deploy('do: [{w: {wait: P1D}}]'))}}]`);
    const [{ instance }] = (await mill.until(parent)).waitingOn;
    await act({ id: instance }, 'cancel');
    expect((await mill.ended(parent)).error.detail).toBe(`the subflow ${instance} was cancelled`);
  });

  it('suspends every branch, and lets what came meanwhile take effect on resume', async () => {
    const type = randomUUID();
    const child = await mill.deploy('do: [{w: {wait: PT1M}}]');
    const instance = await mill.start(
      `do: [{f: {fork: {branches: [{w: {wait: PT1M}}, {l: {listen: {to: {one: {with: {type: ${type}}}}}}}, {r: ${subflow(child)}}]}}}]`,
      'in',
    );
    await mill.until(instance);
    await act(instance, 'suspend');
    await mill.send(event(type, 'heard'));
    await mill.skip(120_000);
    await eventually(async () =>
      expect((await mill.history(instance)).slice(-2).map(({ type }) => type)).toEqual([
        'workflow.suspended',
        'command.held',
      ]),
    );
    expect(await mill.instancesOf(child)).toMatchObject([{ status: 'suspended' }]);
    await act(instance, 'resume');
    expect(await mill.outputOf(instance)).toEqual(['in', ['heard'], 'in']);
  });

  it('honours on resume an event that came before the deadline, and not one that came after', async () => {
    const workflow = await mill.deploy(
      'do: [{l: {listen: {to: {one: {with: {type: addressed}}}}, timeout: {after: PT1M}}}]',
    );
    const [early, late] = [await mill.start(workflow), await mill.start(workflow)];
    const sendTo = async (instance) => {
      await mill.send(event('addressed', 1, { millraceto: instance.id }));
      await eventually(async () => expect((await mill.history(instance)).at(-1).type).toBe('command.held'));
    };
    await Promise.all([act(early, 'suspend'), act(late, 'suspend')]);
    await sendTo(early);
    await mill.skip(120_000);
    await sendTo(late);
    expect([(await act(early, 'resume')).status, (await act(late, 'resume')).status]).toEqual(['completed', 'faulted']);
  });

  it('keeps for a retry an addressed event that came behind the failure which a resume brings out', async () => {
    const instance = await mill.start(`do:
      - f:
          fork:
            branches:
              - hurried: {listen: {to: {one: {with: {type: first}}}}, timeout: {after: PT1M}}
              - patient: {listen: {to: {one: {with: {type: second}}}}}`);
    await mill.until(instance);
    await act(instance, 'suspend');
    await mill.skip(120_000);
    await mill.send(event('second', 2, { millraceto: instance.id }));
    await eventually(async () => expect((await mill.history(instance)).at(-1).type).toBe('command.held'));
    expect((await act(instance, 'resume')).status).toBe('faulted');
    expect((await act(instance, 'retry')).waitingOn.filter(({ kind }) => kind === 'event')).toMatchObject([
      { type: 'first' },
    ]);
    await mill.send(event('first', 1, { millraceto: instance.id }));
    expect(await mill.outputOf(instance)).toEqual([[1], [2]]);
  });

  it('retries from the task that failed, as a new effect, and repeats nothing that had completed', async () => {
    const world = breakable();
    const instance = await mill.run(`do:
      - loop:
          for: {in: '[1, 2]'}
          do: [{c: {call: count}}, {b: {if: '$item == 2', call: broken}}]`);
    expect(instance).toMatchObject({ status: 'faulted', error: { instance: '/do/0/loop/do/1/b' } });
    await act(instance, 'retry');
    await eventually(() => expect(world.keys).toHaveLength(2));
    await mill.until(instance, 'faulted');
    world.mended = true;
    await act(instance, 'retry');
    expect(await mill.outputOf(instance)).toBe('mended');
    expect([world.counted, new Set(world.keys).size]).toEqual([2, 3]);
  });

  it('brings back on retry the branches that the fault cancelled', async () => {
    const world = breakable();
    const type = randomUUID();
    const child = await mill.deploy('do: [{w: {wait: PT1M}}]');
    const instance = await mill.run(
      `do:
      - f:
          fork:
            branches:
              - c: {set: '\${ "done" }'}
              - l: {listen: {to: {one: {with: {type: ${type}}}}}}
              - r: ${subflow(child)}
              - b: {call: broken}`,
      'in',
    );
    world.mended = true;
    await act(instance, 'retry');
    await eventually(async () =>
      expect(await mill.instancesOf(child)).toMatchObject([{ status: 'cancelled' }, { status: 'waiting' }]),
    );
    await mill.until(instance);
    await mill.send(event(type, 1));
    await mill.skip(120_000);
    expect(await mill.outputOf(instance)).toEqual(['done', [1], 'in', 'mended']);
  });

  it('retries a faulted subflow from its own failed task', async () => {
    const world = breakable();
    const instance = await mill.run(
      `do: [{r: ${subflow(await mill.deploy('do: [{c: {call: count}}, {b: {call: broken}}]'))}}]`,
    );
    world.mended = true;
    await act(instance, 'retry');
    expect([await mill.outputOf(instance), world.counted]).toEqual(['mended', 1]);
  });

  it.each(['input: {from: ', 'output: {as: '])(
    'does the work of a task once when its %s…} fails and is retried',
    async (stage) => {
      const world = breakable();
      const instance = await mill.run(
        `do: [{c: {call: count, ${stage}'if now < ${mill.clock.now() / 1000 + 600} then error("early") end'}}}]`,
      );
      expect(instance.status).toBe('faulted');
      await mill.skip(601_000);
      await act(instance, 'retry');
      expect([await mill.outputOf(instance), world.counted]).toEqual([1, 1]);
    },
  );

  it('refuses an action that does not fit the status, and says why', async () => {
    const [done, waiting] = [await mill.run('do: [{s: {set: {a: 1}}}]'), await mill.start('do: [{w: {wait: P1D}}]')];
    await expect(act(done, 'cancel')).rejects.toMatchObject({
      reason: 'conflict',
      message: expect.stringContaining('is completed'),
    });
    await expect(act(waiting, 'retry')).rejects.toThrow('only a faulted instance');
    await expect(act(waiting, 'resume')).rejects.toThrow('only a suspended instance');
    await expect(act({ id: 'nobody' }, 'cancel')).rejects.toMatchObject({ reason: 'not-found' });
  });

  it('starts one instance for one idempotency key, also after it has ended', async () => {
    const world = breakable();
    const workflow = await mill.deploy('do: [{c: {call: count}}]');
    const start = (idempotencyKey) => mill.start(workflow, {}, { idempotencyKey, waitMs: 10_000 });
    const [a, b] = await Promise.all([start('k'), start('k')]);
    expect([b.id, (await start('k')).id, world.counted]).toEqual([a.id, a.id, 1]);
    expect((await start('other')).output).toBe(2);
  });

  it('keeps for an instance the definition that it started with', async () => {
    const version = (word) =>
      `{document: {dsl: 1.0.3, namespace: test, name: edited, version: 1.0.0}, do: [{w: {wait: PT1M}}, {s: {set: {said: ${word}}}}]}`;
    const old = await mill.start(version('old'));
    await expect(mill.deploy(version('new'))).rejects.toMatchObject({ reason: 'conflict' });
    const young = await mill.start(await mill.deploy(version('new'), { replace: true }));
    await mill.skip(61_000);
    expect([await mill.outputOf(old), await mill.outputOf(young)]).toEqual([{ said: 'old' }, { said: 'new' }]);
  });

  it('pages through a history, and shows the state at any record', async () => {
    const instance = await mill.run(`do: [{a: {set: {n: 1}}}, {w: {wait: {milliseconds: 5}}}, {b: {set: {n: 2}}}]`);
    const first = await mill.engine.history(instance.id, { limit: 4 });
    const rest = await mill.engine.history(instance.id, { limit: 100, cursor: first.next });
    expect([...first.items, ...rest.items].map(({ seq }) => seq)).toEqual(
      Array.from({ length: instance.seq }, (_, index) => index + 1),
    );
    expect(rest.next).toBeNull();
    expect((await mill.engine.stateAt(instance.id, 4)).state.frames[0].data).toEqual({ n: 1 });
    await expect(mill.engine.stateAt(instance.id, 99)).rejects.toThrow(`has records 1 to ${instance.seq}`);
  });

  it('announces the life of a workflow and of its tasks', async () => {
    const seen = [];
    const stop = await mill.engine.follow((lifecycle) => seen.push(lifecycle));
    const instance = await mill.start(
      `do: [{t: {try: [{b: {raise: {error: {type: 'https://example.com/e', status: 500}}}}], catch: {}}}, {w: {wait: P1D}}]`,
    );
    for (const action of ['suspend', 'resume', 'cancel']) await act(instance, action);
    const own = () => seen.filter(({ subject }) => subject === instance.id);
    await eventually(() => expect(own().at(-1)?.type).toBe('io.serverlessworkflow.workflow.cancelled.v1'));
    stop();
    expect(
      own().map(({ type, data }) => `${type.split('.').slice(2, 4).join(' ')} ${data.task?.at(-1) ?? ''}`.trim()),
    ).toEqual([
      'workflow started',
      'task created t',
      'task started t',
      'task created b',
      'task started b',
      'task faulted b',
      'task completed t',
      'task created w',
      'task started w',
      'workflow suspended',
      'task suspended w',
      'workflow resumed',
      'task resumed w',
      'task cancelled w',
      'workflow cancelled',
    ]);
    expect(own()[0].data).toEqual({
      name: `${instance.workflow.name}-${instance.id}.test`,
      definition: instance.workflow,
      startedAt: own()[0].time,
    });
  });
});
