import type { Task } from '#dsl';
import { getField, type Json, type JsonObject, type Scope } from '#expressions';
import type { Setting } from './run.ts';
import { type Frame, parentOf } from './state.ts';

/** The part of a frame that formulas can see. A task that is about to start has this much already. */
export type Place = Pick<Frame, 'parent' | 'raw' | 'input' | 'startedAt' | 'variables'>;

export interface Extras {
  /** `$task.output`, and `$output` until there is a transformed one. */
  result?: Json;
  output?: Json;
  variables?: JsonObject;
  /** `$context` and `now` as they were earlier. */
  past?: Frame['call'];
}

/** The runtime arguments of a task. Each is built only if an expression reads it. */
export function scopeOf(setting: Setting, place: Place, task: Task, extras?: Extras): Scope {
  return {
    now: extras?.past?.at ?? setting.world.now,
    limits: setting.world.settings.limits,
    variable: (name) => {
      const own = extras?.variables && getField(extras.variables, name);
      if (own !== undefined) return own;
      const bound = boundVariable(setting, place, name);
      return bound === undefined ? runtimeArgument(setting, place, task, name, extras) : bound;
    },
  };
}

function boundVariable({ state, program }: Setting, place: Place, name: string): Json | undefined {
  let frame = place.parent === undefined ? undefined : state.frames[place.parent];
  let value = place.variables && getField(place.variables, name);
  while (value === undefined && frame && program.tasks.get(frame.task)?.kind !== 'invoke') {
    value = frame.variables && getField(frame.variables, name);
    frame = parentOf(state, frame);
  }
  return value;
}

function runtimeArgument(setting: Setting, place: Place, task: Task, name: string, extras?: Extras): Json | undefined {
  const { state, program, world } = setting;
  switch (name) {
    case 'context':
      return extras?.past ? extras.past.context : state.context;
    case 'input':
      return place.input;
    case 'output':
      return extras?.output === undefined ? (extras?.result ?? null) : extras.output;
    case 'task':
      return {
        name: task.name,
        reference: task.source.pointer,
        definition: task.definition,
        input: place.raw,
        output: extras?.result ?? null,
        startedAt: dateTime(place.startedAt),
      };
    case 'workflow':
      return { id: state.id, definition: program.definition, input: state.input, startedAt: dateTime(state.startedAt) };
    case 'runtime':
      return { name: 'Millrace', version: world.version, metadata: {} };
    default:
      return undefined;
  }
}

function dateTime(milliseconds: number): JsonObject {
  return {
    iso8601: new Date(milliseconds).toISOString(),
    epoch: { seconds: Math.floor(milliseconds / 1000), milliseconds },
    epochMillis: milliseconds,
  };
}
