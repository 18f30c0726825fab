import type { CloudEvent, EmitTask } from '#dsl';
import { isoTime } from '../../time.ts';
import type { Behaviour } from '../behaviour.ts';
import { checkEventSize, record } from '../run.ts';
import { scopeOf } from '../scope.ts';
import { contextOf } from '../trace.ts';
import { complete } from '../transitions/complete.ts';

export const emit: Behaviour<EmitTask> = {
  advance(run, frame, task) {
    const { state, world } = run;
    const event: CloudEvent = {
      specversion: '1.0',
      id: `${state.id}.${frame.id}`,
      time: isoTime(world.now),
      ...contextOf(state, frame),
      ...task.event(frame.input, scopeOf(run, frame, task)),
      millracefrom: state.id,
    };
    checkEventSize(run, event);
    record(run, { type: 'event.emitted', frame: frame.id, event });
    run.events.push(event);
    complete(run, frame, task, event);
  },
};
