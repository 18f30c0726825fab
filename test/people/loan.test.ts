import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { createMillrace, skippingClock } from '../../packages/cli/src/library.ts';
import { millrace } from '../support/cli.ts';
import { eventually } from '../support/engine.ts';
import { client, person } from './fixtures.ts';

const folder = join(import.meta.dirname, '../../examples/loan');
const loan = { id: 'L-1', applicant: 'ada', amount: 12000 };
const [ann, bob, head] = [person('ann', 'underwriters'), person('bob'), person('head-of-credit')];

async function apply() {
  const clock = skippingClock();
  const engine = await createMillrace({ clock });
  onTestFinished(() => engine.close());
  const events = [];
  await engine.onEvent(({ type }) => type.startsWith('loan.') && events.push(type));
  expect((await engine.deploy({ file: join(folder, 'loan.yaml') })).warnings).toEqual([]);
  const { id } = await engine.start('loan', { loan });
  const [task] = (await engine.userTasks(ann)).items;
  return { engine, clock, events, task, output: async () => (await engine.instance(id, { waitMs: 10_000 })).output };
}

it('pays out a loan whose review was delegated, through the command line', async () => {
  const { engine, events, task, output } = await apply();
  const url = await engine.listen({ port: 0 });
  const tasks = (...args) => millrace(['tasks', ...args, '--url', url]);
  expect((await tasks('--as', 'ann', '--groups', 'underwriters')).stdout).toMatch(
    new RegExp(`${task.id} +Review +open`),
  );
  await engine.act(ann, task.id, { act: 'claim' });
  expect(await tasks('delegate', task.id, 'bob', '--as', 'ann')).toMatchObject({ code: 0 });
  await engine.act(bob, task.id, { act: 'resolve', data: { comment: 'Sound' } });
  expect(await tasks('complete', task.id, 'Approve', '--data', '{rate: 99}', '--as', 'ann')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('/rate must be <= 25'),
  });
  expect(await tasks('complete', task.id, 'Approve', '--data', '{rate: 4.5}', '--as', 'ann')).toMatchObject({
    code: 0,
  });
  expect(await output()).toEqual({
    loan,
    funds: 'paid',
    review: { comment: 'Sound', rate: 4.5, decision: 'APPROVED', by: 'ann' },
  });
  await eventually(() => expect(events).toEqual(['loan.funds.reserved', 'loan.paid']));
});

it('escalates a review after two days, and releases the funds when it is rejected', async () => {
  const { engine, clock, events, task, output } = await apply();
  await engine.act(ann, task.id, { act: 'claim' });
  clock.skipTo(await engine.nextAlarm());
  await engine.settled();
  await engine.act(head, task.id, { act: 'complete', outcome: 'Reject', data: { comment: 'The income is too low' } });
  expect(await output()).toMatchObject({ funds: 'released', review: { decision: 'REJECTED', by: 'head-of-credit' } });
  await eventually(() => expect(events).toEqual(['loan.funds.reserved', 'loan.review.overdue', 'loan.funds.released']));
  const { items } = await engine.conversations(person('ada'), { status: 'all' });
  expect(items).toMatchObject([{ messages: [{ text: 'Your loan L-1 was rejected.' }] }]);
});

it('answers over HTTP with the status that fits', async () => {
  const { engine, task } = await apply();
  const url = await engine.listen({ port: 0 });
  const [asAnn, asAuditor, asEve] = [client(url, 'ann', 'underwriters'), client(url, 'auditor'), client(url, 'eve')];
  const path = `/tasks/${task.id}`;
  const answers = [
    [200, await asAuditor(path)],
    [404, await asEve(path)],
    [404, await asEve(`${path}/form`)],
    [403, await asAuditor(`${path}/claim`, {})],
    [409, await asAnn(`${path}/resolve`, {})],
    [400, await asAnn(`${path}/complete`, { outcome: 'Approve', data: [] })],
    [400, await asAnn(`${path}/delegate`, {})],
    [200, await asAnn(`${path}/actions/SaveDraft`, { data: { rate: 3 } })],
    [400, await asAnn('/conversations/none/messages', {})],
    [404, await asAnn('/conversations/none/messages', { text: 'hello' })],
  ];
  expect(answers.map(([, { status }]) => status)).toEqual(answers.map(([status]) => status));
  expect((await asAnn(`${path}/form`)).body).toMatchObject({
    formKey: 'review',
    schema: { required: ['rate'] },
    data: { rate: 3 },
  });
  expect((await asAnn(`${path}/form?outcome=Reject`)).body.schema.required).toEqual(['comment']);
});

it('says whom a run is left waiting for', async () => {
  expect(
    await millrace(['run', join(folder, 'loan.yaml'), '--input', `@${join(folder, 'application.json')}`]),
  ).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('the group underwriters to complete the user task'),
  });
});
