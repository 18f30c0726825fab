import type { SpawnTask } from '#dsl';
import { difference } from '../../values/difference.ts';
import type { Behaviour } from '../behaviour.ts';
import { record } from '../run.ts';
import { scopeOf } from '../scope.ts';
import { complete } from '../transitions/complete.ts';

export const spawn: Behaviour<SpawnTask> = {
  advance(run, frame, task) {
    const scope = scopeOf(run, frame, task);
    const variables = Object.fromEntries(task.captures.map((name) => [name, scope.variable(name) ?? null]));
    const id = run.state.nextFrame;
    record(run, {
      type: 'call.spawned',
      frame: id,
      task: task.call.id,
      from: frame.id,
      variables: difference(frame.input, variables),
    });
    run.calls.wanted.push(id);
    complete(run, frame, task, frame.input);
  },
};
