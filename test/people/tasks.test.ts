import { describe, expect, it } from 'vitest';
import { describeOnBoth, event, eventually, testEngine } from '../support/engine.ts';
import { begin, fate, note, person, workflow } from './fixtures.ts';

const [ann, bob, olga, wanda, eve] = [
  person('ann', 'sales'),
  person('bob'),
  person('olga'),
  person('wanda'),
  person('eve'),
];
const day = 86_400_000;

const review = (fields, more) => workflow([{ name: 'Review', type: 'usertask', end: true, ...fields }], more);
const pool = { candidateGroups: ['sales'], candidateUsers: ['bob'], watcher: 'wanda' };
const listeners = ['created', 'assigned', 'updated', 'completed', 'deleted', 'timeout', 'action_taken'].map(
  (taskEvent) => ({
    taskEvent,
    actions: [note(`${taskEvent} \${ $userTask.assignee }`)],
  }),
);
const form = {
  type: 'object',
  properties: { rate: { type: 'number' }, why: { type: 'string' } },
  required: ['rate', 'why'],
};

describeOnBoth('user tasks', (t) => {
  const act = (who, id, act, fields) => t.engine.act(who, id, { act, ...fields });
  const holds = async (who, id, query) =>
    (await t.engine.userTasks(who, { limit: 100, ...query })).items.some((task) => task.id === id);
  const holders = async (id, query) =>
    (
      await Promise.all(
        [ann, bob, olga, wanda, eve].map(async (who) => ((await holds(who, id, query)) ? who.user : [])),
      )
    ).flat();

  it('are in the inboxes of those concerned, and stay readable after the instance has ended', async () => {
    const { instance, id } = await begin(t, review({ ...pool, taskOwner: '${ .boss }' }), { boss: 'olga' });
    expect(await holders(id)).toEqual(['ann', 'bob', 'olga', 'wanda']);
    expect(await holders(id, { instanceId: instance.id })).toEqual(['ann', 'bob', 'olga', 'wanda']);
    await act(ann, id, 'claim');
    expect(await holders(id)).toEqual(['ann', 'olga', 'wanda']);
    expect((await t.engine.instance(instance.id)).waitingOn).toMatchObject([
      { kind: 'user-task', id, assignee: 'ann' },
    ]);
    expect(await act(ann, id, 'complete')).toMatchObject({ status: 'completed', completedBy: 'ann', allowed: [] });
    await t.outputOf(instance);
    expect([await holders(id), await holders(id, { status: 'completed' })]).toEqual([[], ['ann', 'olga', 'wanda']]);
    expect(await t.engine.userTask(wanda, id)).toMatchObject({ status: 'completed' });
    const late = [ann, wanda, eve].map((who) => fate(act(who, id, 'complete')));
    expect(await Promise.all(late)).toEqual(['conflict', 'forbidden', 'not-found']);
  });

  it('run their listeners in order, one at a time, and lose none while one is slow', async () => {
    let open;
    t.functions.slow = () => new Promise((resolve) => (open = resolve));
    const definition = review(
      {
        ...pool,
        taskListeners: [{ taskEvent: 'created', actions: [{ functionRef: 'slow' }] }, ...listeners],
        taskActions: [
          { code: 'Save', actions: [note('${ [$userAction.actionCode, $userAction.user, .task.data.n] }')] },
        ],
        taskOutcomes: [{ code: 'Yes', actions: [note('${ $state.name }')] }],
      },
      { functions: [{ name: 'slow', type: 'custom', operation: 'slow' }] },
    );
    const instance = await t.start(definition, { task: 'mine' });
    const { id } = await eventually(async () => {
      expect(open).toBeDefined();
      return (await t.engine.instance(instance.id)).waitingOn[0];
    });
    await act(ann, id, 'claim');
    await act(ann, id, 'action', { code: 'Save', data: { n: 1 } });
    await act(ann, id, 'assign', { user: 'bob' });
    await act(bob, id, 'complete', { data: { n: 2 } });
    open({});
    expect(await t.outputOf(instance)).toEqual({
      task: 'mine',
      log: [
        'created null',
        'updated ann',
        'assigned ann',
        ['Save', 'ann', 1],
        'action_taken ann',
        'updated bob',
        'assigned bob',
        'completed bob',
        'Review',
      ],
    });
    const changes = () =>
      t.emitted.filter(({ subject }) => subject === id).map(({ type, data }) => [type.split('.')[3], data.by]);
    await eventually(() =>
      expect(changes()).toEqual([
        ['created', null],
        ['claimed', 'ann'],
        ['action-taken', 'ann'],
        ['assigned', 'ann'],
        ['completed', 'bob'],
      ]),
    );
  });

  it('come back from a delegate to the owner, who alone completes them', async () => {
    const { instance, id } = await begin(t, review({ assignee: 'ann', taskListeners: listeners.slice(0, 2) }));
    expect(await act(ann, id, 'delegate', { user: 'bob', reason: 'away' })).toMatchObject({
      assignee: 'bob',
      owner: 'ann',
      delegation: { state: 'pending', reason: 'away' },
    });
    expect((await t.engine.userTask(bob, id)).allowed).toEqual(['resolve']);
    const early = [act(bob, id, 'complete'), act(ann, id, 'complete'), act(ann, id, 'resolve')].map(fate);
    expect(await Promise.all(early)).toEqual(['conflict', 'conflict', 'forbidden']);
    expect(await act(bob, id, 'resolve', { data: { a: 1 } })).toMatchObject({
      assignee: 'ann',
      delegation: { state: 'resolved' },
    });
    expect(await fate(act(bob, id, 'complete'))).toBe('forbidden');
    expect(await act(ann, id, 'complete', { data: { b: 2 } })).toMatchObject({ data: { a: 1, b: 2 } });
    expect((await t.outputOf(instance)).log).toEqual(['created ann', 'assigned ann', 'assigned bob', 'assigned ann']);
  });

  it('stay open past their due date, and run `deleted` before a timeout takes effect', async () => {
    const definition = workflow(
      [
        {
          name: 'Review',
          type: 'usertask',
          assignee: 'ann',
          dueDate: 'P1D',
          escalateTo: 'olga',
          taskListeners: listeners.slice(1),
          timeouts: { stateExecTimeout: 'P3D' },
          onErrors: [{ errorRef: 'late', end: true }],
          end: true,
        },
      ],
      { errors: [{ name: 'late', code: '408' }] },
    );
    const { instance, id } = await begin(t, definition);
    await t.skip(day);
    expect(await t.engine.userTask(olga, id)).toMatchObject({ status: 'open', overdue: true, assignee: 'olga' });
    await t.skip(2 * day);
    expect((await t.outputOf(instance)).log).toEqual([
      'assigned ann',
      'timeout ann',
      'updated olga',
      'assigned olga',
      'deleted olga',
    ]);
    expect(await t.engine.userTask(olga, id)).toMatchObject({ status: 'cancelled' });
  });
});

describe('a user task', () => {
  it('lets each person do only their part', async () => {
    const t = await testEngine();
    const { id } = await begin(t, review({ ...pool, taskOwner: 'olga', taskActions: [{ code: 'Save' }] }));
    const allowed = () =>
      Promise.all([ann, bob, olga, wanda].map(async (who) => (await t.engine.userTask(who, id)).allowed.join()));
    expect(await allowed()).toEqual([
      'claim,complete,action',
      'claim,complete,action',
      'claim,assign,delegate,complete,action',
      '',
    ]);
    await t.engine.act(ann, id, { act: 'claim' });
    expect(await allowed()).toEqual(['release,delegate,complete,action', '', 'release,assign,delegate', '']);
    const tries = [
      [bob, 'claim'],
      [bob, 'complete'],
      [wanda, 'claim'],
      [eve, 'claim'],
      [person(undefined, 'sales'), 'claim'],
    ];
    expect(await Promise.all(tries.map(([who, act]) => fate(t.engine.act(who, id, { act }))))).toEqual([
      'conflict',
      'forbidden',
      'forbidden',
      'not-found',
      'not-found',
    ]);
    expect([await fate(t.engine.userTask(eve, id)), await fate(t.engine.userTask(ann, '__proto__'))]).toEqual([
      'not-found',
      'not-found',
    ]);
    expect(await t.engine.act(ann, id, { act: 'release' })).toMatchObject({ assignee: null });
  });

  it('checks what is submitted against its form, and a draft as far as it goes', async () => {
    const t = await testEngine();
    const outcomes = [{ code: 'Yes' }, { code: 'No', formKey: 'LCD#outside' }];
    const { id } = await begin(
      t,
      review({ formKey: 'terms', taskActions: [{ code: 'Save' }], taskOutcomes: outcomes }, { forms: { terms: form } }),
    );
    const act = (request) => t.engine.act(eve, id, request);
    expect(await t.engine.userTask(eve, id)).toMatchObject({ form, anyone: true });
    await expect(act({ act: 'action', code: 'Save', data: { rate: 'low' } })).rejects.toThrow('/rate must be number');
    await act({ act: 'action', code: 'Save', data: { rate: 3 } });
    await expect(act({ act: 'complete', outcome: 'Yes' })).rejects.toThrow("required property 'why'");
    await expect(act({ act: 'complete' })).rejects.toThrow('an outcome is needed; this task has Yes, No');
    await expect(act({ act: 'action', code: 'constructor' })).rejects.toThrow("there is no action 'constructor'");
    expect(await act({ act: 'complete', outcome: 'No' })).toMatchObject({ outcome: 'No', data: { rate: 3 } });
  });

  it('faults rather than go to everybody when its assignee turns out to be null', async () => {
    const t = await testEngine();
    expect((await t.run(review({ assignee: '${ .nobody }' }))).error.detail).toContain('is for nobody');
  });

  it('may be delegated from the start', async () => {
    const t = await testEngine();
    const { id } = await begin(t, review({ assignee: 'ann', delegation: { delegateTo: '${ .deputy }' } }), {
      deputy: 'bob',
    });
    expect(await t.engine.userTask(bob, id)).toMatchObject({ assignee: 'bob', owner: 'ann', allowed: ['resolve'] });
  });

  it('takes no request while its instance is suspended, and no event at all', async () => {
    const t = await testEngine();
    const { instance, id } = await begin(t, review({ assignee: 'ann' }));
    const forged = ['io.millrace.usertask.completed.v1', 'io.millrace.conversation.reply.v1'];
    await t.send(
      ...forged.flatMap((type) =>
        [{}, { millraceto: instance.id }].map((to) => event(type, { by: 'ann' }, { subject: id, ...to })),
      ),
    );
    await t.engine.settled();
    await t.engine.control(instance.id, 'suspend');
    expect(await t.engine.userTask(ann, id)).toMatchObject({
      status: 'open',
      revision: 1,
      suspended: true,
      allowed: [],
    });
    expect(await fate(t.engine.act(ann, id, { act: 'complete' }))).toBe('conflict');
    await t.engine.control(instance.id, 'resume');
    expect(await fate(t.engine.act(ann, id, { act: 'complete' }))).toBe('accepted');
  });

  it.each(['a cancellation', 'a deadline'])(
    'runs its `deleted` listener before %s ends the instance',
    async (cause) => {
      const told = [];
      const t = await testEngine({ functions: { tell: (input) => void told.push(input) } });
      const actions = ['sync', 'async'].map((invoke) => ({
        functionRef: { refName: 'tell', invoke, arguments: { status: '${ $userTask.status }' } },
      }));
      const more = {
        functions: [{ name: 'tell', type: 'custom', operation: 'tell' }],
        timeouts: { workflowExecTimeout: { duration: 'P1D', interrupt: true } },
      };
      const { instance } = await begin(
        t,
        review({ assignee: 'ann', taskListeners: [{ taskEvent: 'deleted', actions }] }, more),
      );
      await (cause === 'a deadline' ? t.skip(day) : t.engine.control(instance.id, 'cancel'));
      await t.until(instance, cause === 'a deadline' ? 'faulted' : 'cancelled');
      await eventually(() => expect(told).toEqual([{ status: 'cancelled' }, { status: 'cancelled' }]));
    },
  );

  it('is open again, with its due date, once an instance that timed out is retried', async () => {
    const t = await testEngine();
    const fields = {
      assignee: 'ann',
      dueDate: 'P3D',
      taskListeners: listeners.slice(4),
      timeouts: { stateExecTimeout: 'P2D' },
    };
    const { instance, id } = await begin(t, review(fields));
    await t.skip(2 * day);
    await t.until(instance, { status: 'faulted', error: { status: 408 } });
    await t.engine.control(instance.id, 'retry');
    await t.skip(day);
    await t.engine.act(ann, id, { act: 'complete' });
    expect((await t.outputOf(instance)).log).toEqual(['deleted ann', 'timeout ann']);
  });

  it('is open again once an instance that a listener faulted is retried', async () => {
    const t = await testEngine({ functions: { tell: () => Promise.reject(new Error('down')) } });
    const taskListeners = [{ taskEvent: 'updated', actions: [{ functionRef: 'tell' }] }, listeners[1]];
    const { instance, id } = await begin(
      t,
      review({ ...pool, taskListeners }, { functions: [{ name: 'tell', type: 'custom', operation: 'tell' }] }),
    );
    await t.engine.act(ann, id, { act: 'claim' });
    await t.until(instance, 'faulted');
    expect(await fate(t.engine.act(ann, id, { act: 'complete' }))).toBe('conflict');
    t.functions.tell = () => null;
    await t.engine.control(instance.id, 'retry');
    await t.engine.act(ann, id, { act: 'complete' });
    expect((await t.outputOf(instance)).log).toEqual(['assigned ann']);
  });

  it('is a built-in function of DSL 1.0, as an agent is', async () => {
    const t = await testEngine();
    const { instance, id } = await begin(
      t,
      `do:
        - review:
            call: userTask
            with:
              assignee: \${ .approver }
              listeners: [{on: assigned, do: [{keep: {set: {who: '\${ $userTask.assignee }'}, export: {as: .}}}]}]
              outcomes: [{code: Yes, decision: APPROVED, then: ask}, {code: No}]
        - refuse: {set: {refused: true}, then: end}
        - ask:
            call: userAgent
            with:
              agentRole: facilitator
              user: \${ .completedBy }
              knownData: \${ .data }
              collectDataSchema: ${JSON.stringify(form)}
            output: {as: '. + $context + {decision: $input.decision}'}`,
      { approver: 'ann' },
    );
    await t.engine.act(ann, id, { act: 'complete', outcome: 'Yes', data: { rate: 4 } });
    const [wait] = (await t.until(instance, { status: 'waiting', waitingOn: [{ kind: 'conversation', user: 'ann' }] }))
      .waitingOn;
    await t.engine.say(ann, wait.id, { text: 'because', media: [] });
    expect(await t.outputOf(instance)).toEqual({ rate: 4, why: 'because', who: 'ann', decision: 'APPROVED' });
  });

  it.each([
    [{ dueDate: 'tomorrow' }, 'is no due date'],
    [{ escalateTo: 'olga' }, 'escalated at its due date'],
    [{ taskOutcomes: [{ code: 'A' }, { code: 'A' }] }, "The code 'A' is used twice"],
    [{ taskOutcomes: [{ code: 'A', transition: 'Nowhere' }] }, "Unknown state 'Nowhere'"],
    [{ form: { type: 'objekt' } }, 'not valid JSON Schema'],
    [{ taskListeners: [{ taskEvent: 'finished' }] }, 'finished'],
  ])('is refused at deployment with %j', async (fields, message) => {
    const t = await testEngine();
    await expect(t.deploy(review(fields))).rejects.toThrow(message);
  });
});
