import { expect, it } from 'vitest';
import { eventually, testEngine } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';

it('takes up, with no traffic to prompt it, a commit of a former owner that lands after it has opened', async () => {
  const directory = scratchFolder();
  const delayed = [];
  const wrap = (backend) => ({
    ...backend,
    log: (partition) => ({
      ...backend.log(partition),
      async append(...given) {
        delayed.push(given);
        throw new Error('no answer');
      },
    }),
  });
  const former = await testEngine({ directory, wrap, functions: { ask: () => 'too early' } });
  await expect(former.start('do: [{c: {call: ask}}]')).rejects.toMatchObject({ reason: 'unavailable' });
  await former.close(0);

  const calls = [];
  const present = await testEngine({
    directory,
    functions: { ask: (_, { idempotencyKey }) => calls.push(idempotencyKey) },
  });
  await present.backend.log(0).append(...delayed[0]);
  await eventually(() => expect(calls).toHaveLength(1), 10_000);
});
