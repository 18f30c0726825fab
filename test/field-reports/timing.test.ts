import { expect, it } from 'vitest';
import { event, testEngine } from '../support/engine.ts';

const minute = 60_000;
const hour = 60 * minute;

const awaitReply = `{listen: {to: {one: {with: {type: reply}, correlate: {to: {from: .subject, expect: '\${ $workflow.id }'}}}}}}`;
const reply = (subject, data) => event('reply', data, { subject });

it('hears a callback that comes before the call which asked for it has returned', async () => {
  const mill = await testEngine();
  mill.functions.ask = (_, { instanceId }) => mill.send(reply(instanceId, 'at once'));
  expect(await mill.output(`do: [{ask: {call: ask}}, {hear: ${awaitReply}}]`)).toEqual(['at once']);
});

it('keeps an early event for as long as the window is set to', async () => {
  async function heardAfterThreeHours(eventWindowMs) {
    const mill = await testEngine({ settings: { eventWindowMs } });
    const instance = await mill.start(`do: [{w: {wait: PT3H}}, {hear: ${awaitReply}}]`);
    await mill.send(reply(instance.id, 'early'));
    await mill.skip(3 * hour + minute);
    await mill.send(reply(instance.id, 'late'));
    return mill.outputOf(instance);
  }
  expect([await heardAfterThreeHours(4 * hour), await heardAfterThreeHours(2 * hour)]).toEqual([['early'], ['late']]);
});

it('gives each of several overlapping cron runs its own reply, five hours later', async () => {
  const mill = await testEngine();
  mill.clock.skipTo(Math.ceil(mill.clock.now() / hour) * hour + minute);
  const workflow = await mill.deploy(`{schedule: {cron: '0 * * * *'}, do: [{hear: ${awaitReply}}]}`);
  await mill.skip(6 * hour);
  const runs = await mill.instancesOf(workflow);
  expect(runs.map(({ status }) => status)).toEqual(Array(6).fill('waiting'));

  await mill.send(...runs.map(({ id }, number) => reply(id, number)).reverse());
  expect(await Promise.all(runs.map(mill.outputOf))).toEqual([[0], [1], [2], [3], [4], [5]]);
});

it('takes an event for a repeat only if both its source and its id were seen', async () => {
  const mill = await testEngine();
  const instance = await mill.start(
    `do: [{hear: {listen: {to: {any: [{with: {type: reply}}], until: 'length == 3'}}}}]`,
  );
  await mill.until(instance);
  const sent = [
    ['/north', '1'],
    ['/north', '1'],
    ['/south', '1'],
    ['/north', '2'],
  ];
  for (const [number, [source, id]] of sent.entries()) await mill.send(event('reply', number, { source, id }));
  expect(await mill.outputOf(instance)).toEqual([0, 2, 3]);
});

it('doubles the pause between tries until it reaches the ceiling', async () => {
  const mill = await testEngine();
  const tries = [];
  mill.functions.failing = () => {
    tries.push(mill.clock.now());
    throw new Error('down');
  };
  const retry = '{delay: PT10M, backoff: {exponential: {maxDelay: PT50M}}, limit: {attempt: {count: 5}}}';
  const instance = await mill.start(`do: [{t: {try: [{c: {call: failing}}], catch: {retry: ${retry}}}}]`);
  await mill.skip(4 * hour);
  expect((await mill.ended(instance)).status).toBe('faulted');
  expect(tries.slice(1).map((at, before) => Math.round((at - tries[before]) / minute))).toEqual([10, 20, 40, 50, 50]);
});
