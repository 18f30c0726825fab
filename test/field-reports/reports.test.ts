import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { describeIf, sharedPath } from '../support/shared.ts';

const inFile = (file) => (name) => ({ file, name });
const events = inFile('test/engine/events.test.ts');
const control = inFile('test/engine/control.test.ts');
const recovery = inFile('test/engine/recovery.test.ts');
const here = inFile('test/field-reports/behaviours.test.ts');
const operating = inFile('test/field-reports/operating.test.ts');
const timing = inFile('test/field-reports/timing.test.ts');

const restart = recovery('goes on after a restart with its timers, subscriptions, triggers and unanswered calls');

const kogito = (number) => `https://github.com/apache/incubator-kie-kogito-runtimes/issues/${number}`;
const synapse = (number) => `https://github.com/serverlessworkflow/synapse/issues/${number}`;
const standard = (project, number) => `https://github.com/open-workflow-specification/${project}/issues/${number}`;

/** From each thread in which another engine's users reported a problem, to the tests of the right behaviour. */
const coverage = {
  [kogito(4002)]: [
    events('subscribes before the call of the same step, so that the fastest callback is heard'),
    timing('hears a callback that comes before the call which asked for it has returned'),
  ],
  [kogito(3337)]: [events('advances only the active wait with one event, and drops its repeat')],
  [kogito(4012)]: [restart],
  [kogito(4252)]: [
    control('cancels a parent together with the subflow that it awaits'),
    here("leaves no timer or subscription of a cancelled parent's subflow"),
  ],
  [synapse(356)]: [
    events('ends a subscription with its instance, so that later events disturb nobody'),
    events('passes over an event on which the filter fails'),
  ],
  [synapse(289)]: [here('matches an attribute by a pattern that is anchored at both ends')],
  [synapse(498)]: [
    events('starts one instance of the newest version for a trigger, however often it is delivered'),
    operating('moves a trigger to the event of the new version as that is deployed'),
  ],
  [synapse(332)]: [
    recovery('publishes to an outlet that was down, in order and after a restart, and delays no other meanwhile'),
    inFile('test/faults/kafka.test.ts')('gets a 503 for every request while it is dead, and loses nothing'),
  ],
  [synapse(313)]: [restart],
  [synapse(312)]: [here('starts although a stored schedule can no longer be read, and keeps the other schedules')],
  [synapse(456)]: [
    here('says of an instance what it is waiting for'),
    inFile('packages/cli/test/serve.test.ts')('opens its port while Kafka is away, and says why it is not ready'),
  ],
  [synapse(536)]: [
    inFile('test/engine/limits.test.ts')(
      'removes finished instances from the views after their retention, and never a live one',
    ),
    operating('clears finished instances away by itself, with no setting'),
  ],
  [standard('specification', 744)]: [events('begins an all-events wait afresh after a timeout')],
  [standard('specification', 791)]: [
    events("correlates on a value of the instance's own, such as its id"),
    timing('gives each of several overlapping cron runs its own reply, five hours later'),
  ],
  [standard('specification', 146)]: [
    inFile('test/engine/schedules.test.ts')('skips a tick while an instance runs, if the definition asks for that'),
    control('starts one instance for one idempotency key, also after it has ended'),
  ],
  [standard('specification', 137)]: [
    inFile('packages/dsl/test/tasks.test.ts')('spaces retries by %j'),
    timing('doubles the pause between tries until it reaches the ceiling'),
  ],
  [standard('sdk-java', 1245)]: [restart],
  [standard('sdk-java', 803)]: [control('suspends every branch, and lets what came meanwhile take effect on resume')],
  [standard('sdk-go', 226)]: [here('takes a task for a loop even if its do comes before its for')],
  'https://github.com/Netflix/conductor/issues/1640': [
    events('keeps an event for the second wait that arrives during the first'),
    timing('keeps an early event for as long as the window is set to'),
  ],
  'https://github.com/camunda/camunda/issues/3050': [
    events('does not let the starting event satisfy the next wait too'),
  ],
  'https://github.com/camunda/camunda/issues/7205': [
    events('delivers an event to every instance with its key, and to no other'),
    here('gives a kept event to each of two instances that come to wait for it later'),
  ],
  'https://github.com/apache/incubator-kie-examples/issues/1388': [restart],
  'https://github.com/quarkiverse/quarkus-flow/issues/864': [
    inFile('test/faults/fencing.test.ts')('appends when it wakes, and adds no valid record'),
    inFile('test/faults/input.test.ts')(
      'counts once when all of it comes twice, with unreadable messages among the good ones',
    ),
    timing('takes an event for a repeat only if both its source and its id were seen'),
  ],
  'https://github.com/temporalio/temporal/issues/3006': [
    control('retries from the task that failed, as a new effect, and repeats nothing that had completed'),
    control('honours on resume an event that came before the deadline, and not one that came after'),
    inFile('packages/server/test/instances.test.ts')('acts on several instances, and reports on each'),
    operating('suspends, resumes and retries several instances with one request each'),
  ],
};

/** The names of a file's `it(...)` and `it.each([...])(...)`. */
function testsIn(file) {
  const path = join(import.meta.dirname, '../..', file);
  const source = existsSync(path) ? readFileSync(path, 'utf8') : '';
  return Array.from(source.matchAll(/(?:\bit|\]\))\(\s*(['"])(.+?)\1,/g), (match) => match[2]);
}

it('names only tests that exist', () => {
  const named = Object.values(coverage).flat();
  expect(named.filter(({ file, name }) => !testsIn(file).includes(name))).toEqual([]);
});

const reports = sharedPath('design', 'field-reports.md');

describeIf(existsSync(reports), `${reports} is missing; set MILLRACE_SHARED`, 'the field reports', () => {
  it('each have a test', () => {
    const threads = readFileSync(reports, 'utf8').match(/(?<=^\|\s*)https:[^\s|]+/gm);
    const covered = Object.keys(coverage).filter((thread) => coverage[thread].length > 0);
    expect(covered.sort()).toEqual(threads.sort());
  });
});
