import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { serve } from '../support/cli.ts';
import { eventually, testEngine } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';
import { clusterName, describeCluster, services } from '../support/services.ts';
import { describeShared, sharedPath } from '../support/shared.ts';
import { begin, client, person, workflow } from './fixtures.ts';

const page = (name) => readFileSync(sharedPath('reference', `xflow-${name}.txt`), 'utf8');

/** Each block of YAML that begins with this key at the margin. */
const blocks = (text, key) =>
  text.match(new RegExp(`^${key}:\\n(?:(?: .*)?\\n)+`, 'gm')).map((block) => parse(block)[key]);

const ending = (name) => ({ name, type: 'inject', data: { endedIn: name }, end: true });
const definition = (id, states, functions = {}) => ({
  id,
  name: id,
  version: '1.0',
  specVersion: '0.8',
  functions: Object.entries(functions).map(([name, operation]) => ({ name, type: 'expression', operation })),
  states,
});

/** The pages' examples, with the functions, states and subflow that they name and do not show. */
function examples() {
  const [approval] = blocks(page('user-task'), 'states');
  const [relay, facilitator] = blocks(page('user-proxy-agent'), 'states');
  return [
    definition('approval', [...approval, ending('End')], {
      CloneRequestData: '{jqResult: {(.name): .request}}',
      NotifyWhenUserTaskCreated: '.',
      MergeLoanRequestData: '{jqResult: .}',
    }),
    { ...definition('XBANK_LOAN_ADJUSTMENT', [ending('Adjusted')]) },
    definition('relay', [...relay, ending('Finish')]),
    definition('facilitator', [...facilitator, ending('CollectOrderInfo'), ending('Finish')]),
  ];
}

async function started(args) {
  const server = await serve(args);
  onTestFinished(() => server.kill('SIGKILL'));
  return server;
}

async function runAcrossCrash(storage) {
  const folder = scratchFolder();
  for (const one of examples()) writeFileSync(join(folder, `${one.id}.json`), JSON.stringify(one));
  const args = [...examples().map(({ id }) => join(folder, `${id}.json`)), ...storage];
  const first = await started(args);
  let ada = client(first.url, 'ada');
  const start = async (name, input) => (await ada(`/workflows/default/${name}/instances`, input)).body.id;
  const outputOf = async (id) => (await ada(`/instances/${id}?wait=20s`)).body.output;
  const texts = async () => (await ada('/conversations/chat-7/messages')).body.items?.map(({ text }) => text);
  const request = { userChannelContext: { conversationId: 'chat-7' }, userContext: { userId: 'ada' } };

  const returnValues = { answer: 'It costs 5.', images: ['https://shop.example/tea.png'] };
  const relay = await start('relay', {
    request: { ...request, question: 'How much?' },
    _ai_agent_state: { RagAgent: { agentOutcome: { finish: { output: { returnValues } } } } },
  });
  expect(await outputOf(relay)).toMatchObject({ endedIn: 'Finish' });
  const customer = { fullName: 'Ada Byron', phoneNumber: '555' };
  const order = await start('facilitator', {
    request: { ...request, question: 'Tea, please', customer, products: ['TEA'] },
  });
  const approval = await start('approval', {
    request: { approver: 'ada', code: 'R1' },
    request01: { inputhoten: 'A' },
  });
  await eventually(async () => expect((await texts()).at(-1)).toContain('Please give: sku.'));
  expect((await ada('/conversations/chat-7/messages', { text: 'TEA' })).body.items.at(-1).text).toContain('address');
  const { id } = await eventually(async () => {
    const { items } = (await ada('/tasks')).body;
    expect(items).toMatchObject([{ taskKey: 'approvalTaskKey', formKey: 'LCD#661f784162f95774145bdf9f' }]);
    return items[0];
  });
  const data = { editedRequest: { editing: ['S1'] }, request01: { inputhoten: 'B' } };
  expect((await ada(`/tasks/${id}/actions/RequestAdjustment`, { data })).status).toBe(200);

  await first.kill('SIGKILL');
  ada = client((await started(args)).url, 'ada');

  await eventually(async () => expect((await ada('/tasks')).body.items).toMatchObject([{ id, data }]));
  expect((await ada(`/tasks/${id}/complete`, { outcome: 'Approve', data: { comment: 'ok' } })).status).toBe(200);
  expect(await outputOf(approval)).toMatchObject({
    endedIn: 'End',
    request03: { code: 'R1' },
    approverResult: { approver: 'ada', outcome: 'Approve', editing: ['S1'], comment: 'ok' },
  });
  const adjustments = (await ada('/instances?workflow=XBANK_LOAN_ADJUSTMENT')).body.items;
  expect(adjustments).toMatchObject([{ output: { request: { inputhoten: 'B' }, adjRequest: { editing: 'S1' } } }]);

  expect((await ada('/conversations/chat-7/messages', { text: '1 Main St' })).body.status).toBe('completed');
  expect(await outputOf(order)).toMatchObject({
    endedIn: 'CollectOrderInfo',
    sku: 'TEA',
    address: '1 Main St',
    ...customer,
  });
  const { items } = (await ada('/conversations/chat-7/messages')).body;
  expect(items.map(({ role }) => role).join()).toBe('user,agent,user,agent,user,agent,user');
  expect(items[1]).toMatchObject({ text: 'It costs 5.', media: [{ url: 'https://shop.example/tea.png' }] });
}

const inCluster = () => [
  '--kafka',
  services.kafka.join(','),
  '--redis',
  services.redis,
  '--cluster',
  clusterName(),
  '--partitions',
  '2',
];

describeShared("xFlow's pages", () => {
  describe('embedded', () => {
    it('run as written, across kill -9', () => runAcrossCrash(['--data', scratchFolder()]), 60_000);
  });

  describeCluster('in a cluster', () => {
    it('run as written, across kill -9', () => runAcrossCrash([...inCluster(), '--data', scratchFolder()]), 90_000);
  });

  it('have fragments that run as written', async () => {
    const calls = [];
    const names = ['NotifyUserTaskCreated', 'SaveDraftFunction', 'LogApproval'];
    const t = await testEngine({
      functions: Object.fromEntries(names.map((name) => [name, (input) => void calls.push([name, input])])),
    });
    const text = page('user-task');
    const fragments = Object.fromEntries(
      ['taskListeners', 'taskOutcomes', 'taskActions'].map((key) => [key, blocks(text, key)[0]]),
    );
    const properties = text.match(
      /^ {4}(?:taskKey|formKey|assignee|candidate\w+|watcher|taskOwner): ["[].*|^ {4}delegation: \n.*\n.*/gm,
    );
    const state = { name: 'Approve', type: 'usertask', ...parse(properties.join('\n')), ...fragments };
    const context = {
      managerEmail: 'ann',
      approver1: 'a',
      approver2: 'b',
      department: 'd',
      auditorEmail: 'w',
      supervisorEmail: 'olga',
      delegateEmail: 'bob',
    };
    const functions = names.map((name) => ({ name, type: 'custom', operation: name }));
    const { instance, id } = await begin(t, workflow([state, ending('ProcessOrderState')], { functions }), { context });

    await t.engine.act(person('bob'), id, { act: 'action', code: 'SaveDraft' });
    await t.engine.act(person('bob'), id, { act: 'resolve' });
    const task = await t.engine.act(person('olga'), id, { act: 'complete', data: { orderId: 7 } });
    expect(task).toMatchObject({
      taskKey: 'approveOrder',
      candidateUsers: ['a', 'b'],
      candidateGroups: ['d'],
      watcher: 'w',
      decision: 'APPROVED',
    });
    expect(await t.outputOf(instance)).toEqual({ context, endedIn: 'ProcessOrderState' });
    expect(calls).toEqual([
      [names[0], { taskId: id }],
      [names[1], { taskId: id }],
      [names[2], { orderId: 7 }],
    ]);
  });
});
