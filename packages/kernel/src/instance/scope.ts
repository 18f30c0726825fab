import { conversationVariable, instanceVariable, propertyPrefix, secretPrefix, type Task } from '#dsl';
import { getField, type Json, type JsonObject, type Scope } from '#expressions';
import { isoTime } from '../time.ts';
import { type Setting, taskOf } from './run.ts';
import { type Frame, parentOf } from './state.ts';

/** The part of a frame that formulas can see. A task that is about to start has this much already. */
export type Place = Pick<Frame, 'parent' | 'raw' | 'input' | 'startedAt' | 'variables'> & { id?: number; data?: Json };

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
      const bound = boundVariable(setting, place, task, name);
      return bound === undefined ? runtimeArgument(setting, place, task, name, extras) : bound;
    },
  };
}

function boundVariable(setting: Setting, place: Place, task: Task, name: string): Json | undefined {
  let value = variableOf(place, task, name);
  for (
    let frame = parentOf(setting.state, place);
    frame && value === undefined;
    frame = parentOf(setting.state, frame)
  ) {
    const outer = taskOf(setting, frame);
    if (outer.kind === 'invoke') break;
    value = variableOf(frame, outer, name);
  }
  return value;
}

function variableOf(place: Place, { shares }: Task, name: string): Json | undefined {
  if (name === shares?.input) return place.input;
  if (name === shares?.data) return place.data === undefined ? place.input : place.data;
  return place.variables && getField(place.variables, name);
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
    case instanceVariable:
      return {
        id: state.id,
        businessKey: state.businessKey ?? null,
        parent: state.parent?.instance ?? null,
        baggage: state.baggage ?? null,
      };
    case conversationVariable:
      return conversationAround(setting, place);
    default:
      if (name.startsWith(propertyPrefix)) return (setting.property ?? world.secret)(name.slice(propertyPrefix.length));
      return name.startsWith(secretPrefix) ? world.secret(name.slice(secretPrefix.length)) : undefined;
  }
}

function conversationAround(setting: Setting, place: Place | undefined): Json | undefined {
  if (!place) return undefined;
  const own = place.id === undefined ? undefined : setting.state.conversations?.[place.id];
  return own ?? conversationAround(setting, parentOf(setting.state, place));
}

function dateTime(milliseconds: number): JsonObject {
  return {
    iso8601: isoTime(milliseconds),
    epoch: { seconds: Math.floor(milliseconds / 1000), milliseconds },
    epochMillis: milliseconds,
  };
}
