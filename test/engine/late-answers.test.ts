import { expect, it, vi } from 'vitest';
import { flow, hosted } from '../dsl-0.x/definitions.ts';
import { eventually, testEngine } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';

it('catches the views up with the answer to a call that outlived its instance', async () => {
  const directory = scratchFolder();
  let viewsAway = false;
  const wrap = (backend) => ({
    ...backend,
    views: {
      ...backend.views,
      write: (projection) => (viewsAway ? Promise.reject(new Error('away')) : backend.views.write(projection)),
    },
  });
  const answers = [];
  const before = await testEngine({
    directory,
    wrap,
    functions: { slow: () => new Promise((go) => answers.push(go)) },
  });
  const actions = [{ functionRef: { refName: 'slow', invoke: 'async' } }];
  const { id, seq } = await before.start(
    flow({ functions: [hosted('slow')], states: [{ name: 'only', type: 'operation', actions, end: true }] }),
  );
  await eventually(async () => expect(await before.backend.views.instance(id)).toMatchObject({ status: 'completed' }));
  viewsAway = true;
  answers[0]('done');
  await before.engine.settled();
  await before.close(0);

  const after = await testEngine({ directory });
  await eventually(async () => expect((await after.backend.views.instance(id)).seq).toBe(seq + 1), 5000);
});

it('answers whoever waits for an instance when it ends, although a call that it did not await goes on', async () => {
  const mill = await testEngine({ functions: { slow: () => new Promise(() => undefined), quick: () => ({}) } });
  const actions = [{ functionRef: { refName: 'slow', invoke: 'async' } }, { functionRef: 'quick' }];
  const states = [{ name: 'only', type: 'operation', actions, end: true }];
  const workflow = await mill.deploy(flow({ functions: [hosted('slow'), hosted('quick')], states }));
  // With the timers stopped, a wait cannot end by running out.
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const { status } = await mill.run(workflow).finally(() => vi.useRealTimers());
  expect(status).toBe('completed');
});
