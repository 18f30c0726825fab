import type { CloudEvent, EventStrategy } from '#dsl';
import type { Scope } from '#expressions';
import { type Decision, decided, type Entity, type World } from '../entity.ts';
import { identityOf } from '../events/identity.ts';
import { sizeOfKept } from '../events/keeping.ts';
import { filtersOf, findMatch, isSatisfied, type Keys, noteMatch, type Progress } from '../events/matching.ts';
import { type EntityKey, slotOf } from '../keys.ts';
import { programOf } from '../programs.ts';
import type { TriggerCommand, TriggerRecord } from './formats.ts';
import { startByEvents, triggerKeys, triggerScope } from './starting.ts';

type Group = Progress & { events: CloudEvent[]; consumed: string[]; since: number };

/** Gathers events for a workflow that needs several to start. Each group becomes one instance. */
export type TriggerState = { kind: 'trigger'; groups: Group[] };

type Outcome = Decision<TriggerState, TriggerRecord>;

function decide(key: EntityKey, state: TriggerState | undefined, command: TriggerCommand, world: World): Outcome {
  const within = programOf(world, command.digest).schedule?.within ?? Number.POSITIVE_INFINITY;
  let room = world.settings.limits.keptBytes;
  const lapses = ({ since, events }: Group): boolean => {
    for (const event of events) room -= sizeOfKept(event);
    return room < 0 || since + within < command.arrival.at;
  };
  const groups = (state?.groups.findLastIndex(lapses) ?? -1) + 1;
  if (groups === 0) return gather(key, state, command, world);
  const lapsed: TriggerRecord = { type: 'trigger.lapsed', groups };
  const rest = gather(key, evolve(state, lapsed), command, world);
  return { ...rest, records: [lapsed, ...rest.records] };
}

function gather(
  key: EntityKey,
  state: TriggerState | undefined,
  { digest, arrival }: TriggerCommand,
  world: World,
): Outcome {
  const program = programOf(world, digest);
  const strategy = program.schedule?.on;
  if (!strategy) return decided(evolve, state, world, []);

  const scope = triggerScope(world);
  const expected = (filter: number): Keys => triggerKeys(filtersOf(strategy)[filter], scope);
  const candidates: Progress[] = [...(state?.groups ?? []), { satisfied: [], bound: {} }];
  for (const [index, progress] of candidates.entries()) {
    const match = findMatch(strategy, progress, expected, arrival.event, {}, scope);
    if (!match) continue;
    const listed = match.filter < strategy.filters.length;
    if (!listed && progress.satisfied.length === 0) break;

    const gathered: TriggerRecord = { type: 'trigger.gathered', group: index, arrival, listed, ...match };
    const next = evolve(state, gathered);
    const group = next.groups[index];
    if (!group || !isComplete(strategy, group, arrival.event, scope))
      return { state: next, records: [gathered], messages: [] };

    const instance = world.newInstanceId(slotOf(key));
    const fired: TriggerRecord = { type: 'trigger.fired', group: index, instance };
    const start = startByEvents(program, instance, group.events, group.consumed, group.since);
    return { state: evolve(next, fired), records: [gathered, fired], messages: [start] };
  }
  return decided(evolve, state, world, []);
}

function isComplete(strategy: EventStrategy, group: Group, latest: CloudEvent, scope: Scope): boolean {
  const { until } = strategy;
  return until && 'holds' in until ? until.holds([...group.events], latest, scope) : isSatisfied(strategy, group);
}

function evolve(previous: TriggerState | undefined, record: TriggerRecord): TriggerState {
  const state = previous ?? { kind: 'trigger', groups: [] };
  if (record.type === 'trigger.lapsed') {
    state.groups.splice(0, record.groups);
    return state;
  }
  if (record.type === 'trigger.fired') {
    state.groups.splice(record.group, 1);
    return state;
  }
  const { event, at } = record.arrival;
  const group = state.groups[record.group] ?? { satisfied: [], bound: {}, events: [], consumed: [], since: at };
  state.groups[record.group] = group;
  noteMatch(group, record);
  group.consumed.push(identityOf(event));
  if (record.listed) group.events.push(event);
  return state;
}

export const trigger: Entity<TriggerState, TriggerCommand, TriggerRecord> = {
  decide,
  evolve,
  standing: ({ groups }) => (groups.length > 0 ? {} : { expires: 0 }),
};
