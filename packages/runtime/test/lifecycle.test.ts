import { expect, it } from 'vitest';
import { eventsOf, lifecycleWriter } from '../src/journal/lifecycle.ts';

const task = '/do/0/"größe"\n';
const records = [
  { type: 'task.started', task },
  { type: 'task.completed', task, output: { value: { said: '"\\\u2028' } } },
  { type: 'workflow.suspended', tasks: [task] },
];
const entry = (id, at, of) => ({ key: `instance/${id}`, seq: 1, at, cause: 'start', of, records });

it('writes each lifecycle event with its own instance, time and source', () => {
  const entries = [entry('a', 1, 'n/x'), entry('b', 1, 'n/x'), entry('b', 2, 'n/x'), entry('b', 2, 'n/é "y"')];
  const events = eventsOf(entries, 'lifecycle');
  expect(events).toHaveLength(20);
  expect(events.map(lifecycleWriter()).map((text) => JSON.parse(text))).toEqual(events);
});
