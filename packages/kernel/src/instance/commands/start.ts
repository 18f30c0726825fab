import type { World } from '../../entity.ts';
import { programOf } from '../../programs.ts';
import type { CommandOf } from '../commands.ts';
import { evolve } from '../evolve/evolve.ts';
import type { InstanceRecord } from '../records.ts';
import { newRun, type Run } from '../run.ts';
import { rememberUntil } from '../tasks/listen.ts';

/** Creates the instance. Its root task is for the caller to start. */
export function create(id: string, command: CommandOf<'start'>, world: World): Run {
  const { digest, input, businessKey, parent, trace, triggeredAt, consumed: identities } = command;
  const program = programOf(world, digest);
  const started: InstanceRecord = {
    type: 'workflow.started',
    id,
    workflow: program.workflow,
    digest,
    input,
    businessKey,
    parent,
    trace,
    triggeredAt,
    consumed: identities && { identities, keepUntil: rememberUntil({ world }) },
  };
  const run = newRun(evolve(undefined, started, world.now), program, world);
  run.records.push(started);
  return run;
}
