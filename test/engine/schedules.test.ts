import { expect, it } from 'vitest';
import { describeOnBoth, eventually } from '../support/engine.ts';

const minute = 60_000;

describeOnBoth('schedules', (mill) => {
  let count = 0;
  const definition = (name, version, schedule, task, metadata = '{}') =>
    `{document: {dsl: 1.0.3, namespace: test, name: ${name}, version: ${version}, metadata: ${metadata}}, ${schedule} do: [{t: ${task}}]}`;

  /** Deploys it, lets `passTime` run, takes the schedule away again, and gives the minutes at which instances started. */
  async function startsOf(schedule, { task = '{set: {a: 1}}', metadata, passTime, expected }) {
    const name = `scheduled-${count++}`;
    mill.clock.skipTo(Math.ceil(mill.clock.now() / (60 * minute)) * 60 * minute);
    const began = mill.clock.now();
    const workflow = await mill.deploy(definition(name, '1.0.0', `schedule: ${schedule},`, task, metadata));
    await passTime();
    await mill.deploy(definition(name, '2.0.0', '', task));
    await mill.skip(120 * minute);
    await eventually(async () => {
      const minutes = (await mill.instancesOf(workflow)).map(({ startedAt }) =>
        Math.floor((Date.parse(startedAt) - began) / minute),
      );
      expect(minutes.sort((a, b) => a - b)).toEqual(expected);
    });
  }

  const during = (minutes) => () => mill.skip(minutes * minute);

  it('starts an instance at each interval, even while the last still runs', () =>
    startsOf('{every: PT10M}', { task: '{wait: PT25M}', passTime: during(35), expected: [10, 20, 30] }));

  it('skips a tick while an instance runs, if the definition asks for that', () =>
    startsOf('{every: PT10M}', {
      task: '{wait: PT15M}',
      metadata: '{overlap: skip}',
      passTime: during(55),
      expected: [10, 30, 50],
    }));

  it('starts an instance a given time after the last has ended', () =>
    startsOf('{after: PT10M}', { task: '{wait: PT5M}', passTime: during(48), expected: [10, 25, 40] }));

  it('follows a cron expression', () =>
    startsOf("{cron: '7,22 * * * *'}", { passTime: during(70), expected: [7, 22, 67] }));

  it('starts one instance for all the ticks that an outage swallowed', () =>
    startsOf("{cron: '*/10 * * * *'}", {
      async passTime() {
        await mill.skip(minute);
        mill.clock.skipTo(mill.clock.now() + 44 * minute);
        await mill.skip(6 * minute);
      },
      expected: [45, 50],
    }));
});
