import type { Json, JsonObject } from '#expressions';
import type { Place } from '../document/place.ts';
import { standardErrorType } from '../program/problem.ts';
import { readFlag } from '../v0/reading.ts';
import type { Context } from './context.ts';
import { eventTest, keptAttributes, waitFilter } from './events.ts';
import { enclosed, joined, piped } from './expressions/jq-text.ts';
import { type Intake, intakeAt, takingIn } from './merging.ts';
import { given, keepingData, remembering, type Step, taskList } from './step.ts';

/** Events that are treated alike: one of a state's `onEvents` or `eventConditions`. */
export interface Group {
  readonly events: readonly Place[];
  readonly intake: Intake | undefined;
}

export function groupOf(events: readonly Place[], owner: Place, context: Context): Group {
  return { events, intake: intakeAt(owner.at('eventDataFilter'), 'useData', 'data', context) };
}

export function eventsOf(groups: readonly Group[]): Place[] {
  return [...new Map(groups.flatMap(({ events }) => events).map((event) => [event.pointer, event])).values()];
}

export function strategyOf(filters: Json[], all: boolean): JsonObject {
  const distinct = all ? filters : [...new Map(filters.map((filter) => [JSON.stringify(filter), filter])).values()];
  const [one, another] = distinct;
  return one && !another ? { one } : { [all ? 'all' : 'any']: distinct };
}

/** jq that takes from an envelope what expressions see of the event. */
export function payloadOf(event: Place): string {
  return readFlag(event.at('dataOnly')) === false ? '.' : '.data';
}

/** The intake and the payload that serve for all these events, if the groups do not differ in them. */
export function commonIntake(groups: readonly Group[]): { intake: Intake | undefined; payload: string } | undefined {
  const events = eventsOf(groups);
  const ways = groups.flatMap(({ events, intake }) =>
    events.map((event) => JSON.stringify([payloadOf(event), intake?.select, intake?.target, intake?.replaces])),
  );
  const [first] = events;
  if (!first || new Set(ways).size > 1 || ways.length > events.length) return undefined;
  return { intake: groups[0]?.intake, payload: payloadOf(first) };
}

/** jq that holds if an envelope belongs to a group. */
export function groupTest(envelope: string, group: Group, groups: readonly Group[], context: Context): string {
  return joined(
    'or',
    group.events.map((event) => eventTest(envelope, event, eventsOf(groups), context)),
  );
}

/** The steps that merge the envelopes in `list` into the data, in order. */
export function takingEvents(list: string, groups: readonly Group[], all: boolean, context: Context): Step[] {
  const envelope = all ? '$event' : `${list}[0]`;
  const take = (name: string, payload: string, intake: Intake | undefined): Step[] =>
    intake ? [takingIn({ name, value: piped(envelope, payload) }, { value: '.' }, intake, context)] : [];
  const common = commonIntake(groups);
  const steps = common
    ? take('take-event', common.payload, common.intake)
    : groups.flatMap(({ events, intake }) =>
        events.flatMap((event) =>
          take(`take-${event.at('name').text}`, payloadOf(event), intake).map((step) => ({
            ...step,
            when: eventTest(envelope, event, eventsOf(groups), context),
          })),
        ),
      );
  if (!all || steps.length === 0) return steps;
  return [{ name: 'take-events', does: { for: { each: 'event', in: enclosed(list) } }, steps }];
}

export interface Wait {
  readonly name: string;
  readonly groups: readonly Group[];
  readonly all?: boolean;
  readonly timeout?: Json;
  /** The workflow goes on without the events once the time is up. */
  readonly patient?: boolean;
  /** What follows needs to know which events came, and finds them in `$context.events`. */
  readonly tells?: boolean;
}

/** Waits for events, and merges them into the data. */
export function waiting({ name, groups, all = false, timeout, patient, tells }: Wait, context: Context): Step[] {
  const events = eventsOf(groups);
  const gathers = all && events.length > 1;
  const common = gathers ? undefined : commonIntake(groups);
  const binds = [...new Set(events.flatMap((event) => keptAttributes(event, context)))];
  const keeps = tells || !common;
  const envelopes = keeps || binds.length > 0 || common.payload === '.';
  const to = strategyOf(
    events.map((event) => waitFilter(event, context)),
    gathers,
  );

  let listen: Step = { name, does: { listen: given({ to, read: envelopes ? 'envelope' : undefined }) }, timeout };
  if (keeps) listen = remembering(listen, { events: '$task.output' });
  if (binds.length > 0) {
    const bound = `$task.output | map({${binds.map((key) => JSON.stringify(key)).join(', ')}} | map_values(values)) | add`;
    listen = remembering(listen, { correlation: `(${bound}) + $context.correlation` });
  }
  const steps = common
    ? [takingIn(listen, { value: envelopes ? piped('.[0]', common.payload) : '.[0]' }, common.intake, context)]
    : [keepingData(listen), ...takingEvents('$context.events', groups, gathers, context)];
  if (timeout === undefined || !patient) return steps;

  const silence = tells ? taskList([{ name: 'timed-out', value: '.', remembers: { events: '[]' } }]) : undefined;
  const handler = given({ errors: { with: { type: standardErrorType('timeout') } }, do: silence });
  return [{ name, does: { try: taskList(steps), catch: handler } }];
}
