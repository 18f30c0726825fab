import type { CloudEvent } from '#dsl';
import type { Json } from '#expressions';
import type { World } from '../../entity.ts';
import { rememberUntil } from '../../events/keeping.ts';
import { cloudEvent } from '../../models.ts';
import { programOf } from '../../programs.ts';
import { registrationsOf } from '../../registration/seeking.ts';
import type { CommandOf } from '../commands.ts';
import { evolve } from '../evolve/evolve.ts';
import type { InstanceRecord } from '../records.ts';
import { register } from '../registrations.ts';
import { newRun, type Run } from '../run.ts';

/** Creates the instance. Its root task is for the caller to start. */
export function create(id: string, command: CommandOf<'start'>, world: World): Run {
  const { digest, input, businessKey, parent, trace, baggage, triggeredAt, consumed: identities } = command;
  const program = programOf(world, digest);
  const registrations = program.routing && registrationsOf(program, identities && firstEvent(input), businessKey);
  const started: InstanceRecord = {
    type: 'workflow.started',
    id,
    workflow: program.workflow,
    digest,
    input,
    businessKey,
    parent,
    trace,
    baggage,
    registrations: registrations?.length ? registrations : undefined,
    triggeredAt,
    consumed: identities && { identities, keepUntil: rememberUntil(world) },
  };
  const run = newRun(evolve(undefined, started, world.now), program, world);
  run.records.push(started);
  register(run);
  return run;
}

function firstEvent(input: Json): CloudEvent | undefined {
  return Array.isArray(input) ? cloudEvent.safeParse(input[0]).data : undefined;
}
