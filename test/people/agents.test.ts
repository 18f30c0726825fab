import { describe, expect, it } from 'vitest';
import { describeOnBoth, event, eventually, testEngine } from '../support/engine.ts';
import { mockService, reply } from '../support/http.ts';
import { begin, fate, person, workflow } from './fixtures.ts';

const [ada, eve] = [person('ada'), person('eve')];

const schema = {
  type: 'object',
  properties: {
    fullName: { type: 'string' },
    age: { type: 'integer', minimum: 18 },
    plan: { enum: ['Basic', 'Pro'] },
    address: { type: 'object', properties: { zip: { type: 'string', title: 'Postcode' } }, required: ['zip'] },
    news: { type: 'boolean' },
    note: { type: 'string' },
  },
  required: ['fullName', 'age', 'plan', 'address', 'news'],
};
const small = { ...schema, required: ['fullName', 'age', 'plan'] };

const agent = (fields, ...others) =>
  workflow([
    {
      name: 'Ask',
      type: 'userproxyagent',
      agentRole: 'facilitator',
      user: 'ada',
      knownData: { fullName: 'Ada', secret: 7 },
      collectDataSchema: small,
      end: true,
      ...fields,
    },
    ...others,
  ]);

const says = (t, id) => async (text) =>
  (await t.engine.say(ada, id, { text, media: [] }, { waitMs: 10_000 })).messages.at(-1).text;
const lastText = async (t, id) => (await t.engine.messages(ada, id)).at(-1)?.text;

describeOnBoth('an agent with no model', (t) => {
  it('asks for one missing field at a time, converts the answer, and asks again if it is wrong', async () => {
    const { instance, id } = await begin(t, agent({ collectDataSchema: schema }));
    const say = says(t, id);
    expect(await lastText(t, id)).toBe('Please give: age.');
    expect(await say('old')).toBe('That does not fit: /age must be integer. Please give: age.');
    expect(await say('12')).toBe('That does not fit: /age must be >= 18. Please give: age.');
    expect(await say(' 36 ')).toBe('Please give: plan. One of: Basic, Pro.');
    expect(await say('pro')).toBe('Please give: Postcode.');
    expect(await say('12345')).toBe('Please give: news. Yes or no.');
    expect(await t.engine.conversation(ada, id)).not.toHaveProperty('known');
    await say('No');
    expect(await t.outputOf(instance)).toEqual({
      fullName: 'Ada',
      age: 36,
      plan: 'Pro',
      address: { zip: '12345' },
      news: false,
    });
    expect([await fate(say('more')), await fate(t.engine.messages(eve, id))]).toEqual(['conflict', 'not-found']);
    expect((await t.engine.conversations(ada, { status: 'completed', limit: 10 })).items).toMatchObject([{ id }]);
  });

  it('talks through events too, in order, and passes over those of another user', async () => {
    const conversationId = `chat-${Math.random()}`;
    const { instance, id } = await begin(t, agent({ conversationId, userChannelContext: { app: 'chat' } }));
    const answer = (data, subject = conversationId) => event('io.millrace.conversation.reply.v1', data, { subject });
    await t.send(answer({ text: '99', user: 'eve' }), answer([1]), answer({ text: '40', user: 'ada' }));
    await eventually(async () => expect(await lastText(t, conversationId)).toContain('plan'));
    await t.send(answer('basic', id));
    expect(await t.outputOf(instance)).toEqual({ fullName: 'Ada', age: 40, plan: 'Basic' });
    const asked = t.emitted.filter(({ type, subject }) => type.endsWith('.message.v1') && subject === conversationId);
    expect(asked.map(({ data }) => [data.text, data.channel.app])).toEqual([
      ['Please give: age.', 'chat'],
      ['Please give: plan. One of: Basic, Pro.', 'chat'],
    ]);
  });
});

describe("an agent's outcomes", () => {
  it('keep it talking until one finishes, and then filter and lead on', async () => {
    const t = await testEngine();
    const agentOutcomes = [
      { condition: '${ .age > 100 }', finish: true, transition: 'Doubt' },
      {
        condition: '${ $agent.message == "yes" }',
        finish: true,
        dataFilter: { data: '{plan}', toStateData: '.order' },
        message: 'Done.',
      },
      { condition: true, finish: false, dataFilter: { useData: false }, message: 'Is ${ $agent.data.plan } right?' },
    ];
    const definition = agent(
      { agentOutcomes, knownData: '${ . }' },
      { name: 'Doubt', type: 'inject', data: { doubt: true }, end: true },
    );
    expect(await t.output(definition, { fullName: 'Old', age: 120, plan: 'Pro' })).toMatchObject({ doubt: true });

    const { instance, id } = await begin(t, definition, { fullName: 'Ada', age: 36 });
    expect(await says(t, id)('Pro')).toBe('Is Pro right?');
    await t.engine.say(ada, id, { text: 'no', media: [], data: { plan: 'Basic' } });
    expect([await lastText(t, id), await says(t, id)('yes')]).toEqual(['Is Basic right?', 'Done.']);
    expect(await t.outputOf(instance)).toEqual({ fullName: 'Ada', age: 36, order: { plan: 'Basic' } });
  });

  it('belongs to the first who replies, if it names no user', async () => {
    const t = await testEngine();
    const { id } = await begin(t, agent({ user: undefined }));
    expect(await fate(t.engine.messages(eve, id))).toBe('accepted');
    await says(t, id)('36');
    expect(await fate(t.engine.say(eve, id, { text: 'Pro', media: [] }))).toBe('not-found');
  });
});

describe('an agent with a model', () => {
  const completion = (content) => ({
    choices: [
      { message: { role: 'assistant', content: typeof content === 'string' ? content : JSON.stringify(content) } },
    ],
  });

  async function withModel(...answers) {
    const model = await mockService(() => (answers.length > 1 ? answers.shift() : answers[0]));
    const t = await testEngine({
      connector: { model: { url: `${model.url}/v1/`, name: 'small', apiKey: 'sk-private' } },
    });
    return { model, t };
  }

  it('takes fields from free text and words the questions, within the schema, and replays without it', async () => {
    const { model, t } = await withModel(
      completion('```json\n{"data": {"age": 36, "admin": true}, "asks": "plan", "reply": "Basic or Pro?"}\n```'),
      completion({ data: { plan: 'Gold' }, asks: null, reply: 'Thanks!' }),
      completion({ data: {}, asks: 'fullName', reply: 'And your name?' }),
      completion({ data: { plan: 'Pro' }, asks: null }),
    );
    const { instance, id } = await begin(t, agent({ userMessage: 'I am 36' }));
    const say = says(t, id);
    expect(await lastText(t, id)).toBe('Basic or Pro?');
    expect(await say('the golden one')).toMatch(/^That does not fit: \/plan must be equal to one of/);
    expect(await say('hm')).toBe('Please give: plan. One of: Basic, Pro.');
    await say('the dearer one');
    expect(await t.outputOf(instance)).toEqual({ fullName: 'Ada', age: 36, plan: 'Pro' });

    const { path, headers, body } = model.requests[1];
    expect([path, headers.authorization, body.model]).toEqual(['/v1/chat/completions', 'Bearer sk-private', 'small']);
    expect(body.messages.map(({ role }) => role)).toEqual(['system', 'user', 'assistant', 'user']);
    expect(body.messages[0].content).toContain('Collected: {"fullName":"Ada","age":36}');
    expect((await t.engine.stateAt(instance.id)).state.output).toEqual({ fullName: 'Ada', age: 36, plan: 'Pro' });
    expect(model.requests).toHaveLength(4);
  });

  it('waits out a rate limit, an error and a garbled answer on durable timers', async () => {
    const { model, t } = await withModel(
      reply(429, { error: 'slow down' }, { 'retry-after': '30' }),
      reply(503, {}),
      completion('Sorry, no.'),
      completion({ data: { age: 36, plan: 'Pro' } }),
    );
    const { instance } = await begin(t, agent());
    await t.skip(25_000);
    expect(model.requests).toHaveLength(1);
    expect((await t.engine.instance(instance.id)).waitingOn).toContainEqual(
      expect.objectContaining({ timer: 'retry' }),
    );
    await t.skip(60_000);
    expect(await t.outputOf(instance)).toEqual({ fullName: 'Ada', age: 36, plan: 'Pro' });
  });

  it.each([
    [500, 4],
    [401, 1],
  ])(
    'asks field by field once status %i has come %i times, and keeps the key out of the journal',
    async (status, tries) => {
      const { model, t } = await withModel(reply(status, { error: 'the key sk-private is bad' }));
      const { instance, id } = await begin(t, agent());
      await t.skip(60_000);
      expect([await lastText(t, id), await says(t, id)('36')]).toEqual([
        'Please give: age.',
        'Please give: plan. One of: Basic, Pro.',
      ]);
      expect(model.requests).toHaveLength(tries);
      const history = JSON.stringify(await t.history(instance));
      expect(history).toContain('the key *** is bad');
      expect(history).not.toContain('sk-private');
    },
  );
});
