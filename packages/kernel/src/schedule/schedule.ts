import { compareVersions, type Program, type Schedule, type WorkflowReference } from '#dsl';
import type { Command, Message } from '../commands.ts';
import { type Decision, decided, type Entity, type Standing, type World } from '../entity.ts';
import { derivedKey, type EntityKey, instanceKey } from '../keys.ts';
import { programOf } from '../programs.ts';
import type { ScheduleRecord, Ticks } from './formats.ts';

/** Starts the newest version of one workflow at the times that its definition gives. */
export type ScheduleState = { kind: 'schedule'; digest: string; version: string; ticks: Ticks; running: string[] };

type ScheduleCommand = Extract<Command, { type: 'arm' | 'ended' | 'wake' }>;

type Outcome = Decision<ScheduleState, ScheduleRecord>;

export function scheduleKey({ namespace, name }: WorkflowReference): EntityKey {
  return derivedKey('schedule', [namespace, name]);
}

/** Whether the schedule must be told when an instance ends. */
export function followsInstances(rules: Schedule | undefined): boolean {
  return rules !== undefined && (rules.after !== undefined || rules.overlap === 'skip');
}

function decide(_key: EntityKey, state: ScheduleState | undefined, command: ScheduleCommand, world: World): Outcome {
  if (command.type === 'arm') return arm(state, programOf(world, command.digest), world);
  if (!state) return decided(evolve, state, world, []);
  const program = programOf(world, state.digest);
  if (command.type === 'wake') return tick(state, program, Math.max(world.now, command.due), world);

  const after = program.schedule?.after;
  const ticks = after === undefined ? state.ticks : { ...state.ticks, after: world.now + after };
  return decided(evolve, state, world, [{ type: 'schedule.released', instance: command.instance, ticks }]);
}

function arm(state: ScheduleState | undefined, program: Program, world: World): Outcome {
  const { digest, workflow, schedule: rules } = program;
  const outdated = state && (state.digest === digest || compareVersions(workflow.version, state.version) < 0);
  if (outdated || (!state && !rules)) return decided(evolve, state, world, []);

  const later = (delay: number | undefined): number | undefined =>
    delay === undefined ? undefined : world.now + delay;
  const ticks: Ticks = {
    every: later(rules?.every),
    cron: rules?.cron?.next(world.now, world.settings.timezone),
    after: state?.running.length ? undefined : later(rules?.after),
  };
  return decided(evolve, state, world, [{ type: 'schedule.armed', digest, version: workflow.version, ticks }]);
}

/** However many ticks an outage swallowed, one instance starts. */
function tick(state: ScheduleState, program: Program, now: number, world: World): Outcome {
  const rules = program.schedule;
  const isDue = (due: number | undefined): due is number => due !== undefined && due <= now;
  if (!rules || !Object.values(state.ticks).some(isDue)) return decided(evolve, state, world, []);

  const ticks = { ...state.ticks };
  const every = Math.max(1, rules.every ?? 0);
  if (isDue(ticks.every)) ticks.every += (Math.floor((now - ticks.every) / every) + 1) * every;
  if (isDue(ticks.cron)) ticks.cron = rules.cron?.next(now, world.settings.timezone);
  if (isDue(ticks.after)) ticks.after = undefined;
  if (rules.overlap === 'skip' && state.running.length > 0) {
    return decided(evolve, state, world, [{ type: 'schedule.ticked', ticks }]);
  }
  const slot = Math.floor(world.random() * 0x10000).toString(16);
  const id = world.newInstanceId(slot.padStart(4, '0'));
  const start: Message = { to: instanceKey(id), command: { type: 'start', digest: program.digest, input: {} } };
  const awaits = followsInstances(rules) ? id : undefined;
  return decided(evolve, state, world, [{ type: 'schedule.ticked', ticks, awaits }], [start]);
}

function evolve(state: ScheduleState | undefined, record: ScheduleRecord): ScheduleState {
  if (record.type === 'schedule.armed') {
    const { digest, version, ticks } = record;
    return { kind: 'schedule', digest, version, ticks, running: state?.running ?? [] };
  }
  if (!state) throw new Error(`${record.type} came before the schedule was armed`);
  state.ticks = record.ticks;
  if (record.type === 'schedule.released') state.running = state.running.filter((id) => id !== record.instance);
  else if (record.awaits) state.running.push(record.awaits);
  return state;
}

function standing({ ticks }: ScheduleState): Standing {
  const times = Object.values(ticks).filter((due) => due !== undefined);
  return times.length > 0 ? { due: Math.min(...times) } : {};
}

export const schedule: Entity<ScheduleState, ScheduleCommand, ScheduleRecord> = { decide, evolve, standing };
