import type { Message } from '../commands.ts';
import { type Decision, decided, type Entity, type Standing, type World } from '../entity.ts';
import { identityOf } from '../events/identity.ts';
import { type KeptEvent, keeping, keptEvent, stillKept } from '../events/keeping.ts';
import { type EntityKey, instanceKey, slotOf } from '../keys.ts';
import type { Arrival } from '../models.ts';
import { programOf } from '../programs.ts';
import { startByEvents, startingFilter, startsAlone, triggerMessage } from '../trigger/starting.ts';
import type { RegistrationCommand, RegistrationRecord } from './formats.ts';

/** The live instances of a workflow that have one business key, or were started with one set of correlation values. */
export type RegistrationState = {
  kind: 'registration';
  instances: string[];
  /** Events that found none and start none. An instance's start and its registration are not one step. */
  kept: KeptEvent[];
};

type Outcome = Decision<RegistrationState, RegistrationRecord>;

function addressed(instance: string, { event, at }: Arrival): Message {
  return { to: instanceKey(instance), command: { type: 'address', arrival: { event, at } } };
}

function decide(
  key: EntityKey,
  state: RegistrationState | undefined,
  command: RegistrationCommand,
  world: World,
): Outcome {
  if (command.type === 'seek') return seek(key, state, command, world);
  const { instance } = command;
  const known = state?.instances.includes(instance) ?? false;
  if (command.type === 'unregister') {
    return decided(evolve, state, world, known ? [{ type: 'registration.removed', instance }] : []);
  }
  if (known) return decided(evolve, state, world, []);
  const early = state?.kept.filter(({ at, keepUntil }) => at >= command.since && keepUntil > world.now) ?? [];
  const messages = early.map((arrival) => addressed(instance, arrival));
  return decided(evolve, state, world, [{ type: 'registration.added', instance }], messages);
}

function seek(
  key: EntityKey,
  state: RegistrationState | undefined,
  command: Extract<RegistrationCommand, { type: 'seek' }>,
  world: World,
): Outcome {
  const { arrival, digest } = command;
  const pass = (...messages: Message[]): Outcome => decided(evolve, state, world, [], messages);
  if (state?.instances.length) return pass(...state.instances.map((instance) => addressed(instance, arrival)));
  const [to, ...next] = command.next;
  if (to !== undefined) return pass({ to, command: { ...command, next } });

  const { event, at } = arrival;
  const program = programOf(world, digest);
  const strategy = program.schedule?.on;
  if (!strategy || !startingFilter(strategy, event, world)) return keep(state, arrival, world);
  const gathering = startsAlone(strategy) ? undefined : triggerMessage(program, strategy, arrival, world);
  if (gathering) return pass(gathering);

  // The instance is registered as it is started, so that the very next event finds it.
  const instance = world.newInstanceId(slotOf(key));
  const start = startByEvents(program, instance, [event], [identityOf(event)], at);
  return decided(evolve, state, world, [{ type: 'registration.added', instance }], [start]);
}

function keep(state: RegistrationState | undefined, arrival: Arrival, world: World): Outcome {
  const kept = stillKept(state?.kept, world.now);
  return decided(evolve, state, world, [{ type: 'registration.kept', ...keeping(arrival, kept, world) }]);
}

function evolve(previous: RegistrationState | undefined, record: RegistrationRecord, at: number): RegistrationState {
  const state = previous ?? { kind: 'registration', instances: [], kept: [] };
  state.kept = stillKept(state.kept, at);
  if (record.type === 'registration.added') state.instances.push(record.instance);
  else if (record.type === 'registration.removed')
    state.instances = state.instances.filter((id) => id !== record.instance);
  else state.kept = [...state.kept.slice(record.evicts), keptEvent(record)];
  return state;
}

function standing({ instances, kept }: RegistrationState): Standing {
  return instances.length > 0 ? {} : { expires: kept.at(-1)?.keepUntil ?? 0 };
}

export const registration: Entity<RegistrationState, RegistrationCommand, RegistrationRecord> = {
  decide,
  evolve,
  standing,
};
