import { type Program, workflowData } from '#dsl';
import type { Json } from '#expressions';
import type { Frame, InstanceState } from './state.ts';

export function holdsData(program: Program, frame: Frame): boolean {
  return program.tasks.get(frame.task)?.shares?.data === workflowData;
}

/** The workflow's data as the work under `outer` has left it, among `frames`. Branches count only once they join. */
export function dataReached(program: Program, outer: Frame, frames: readonly Frame[]): Json {
  const below = (parent: Frame): Frame | undefined =>
    frames.find((frame) => frame.parent === parent.id && frame.slot === undefined);
  let { data } = outer;
  for (let frame = below(outer); frame; frame = below(frame)) if (holdsData(program, frame)) data = frame.data;
  return data;
}

/** An instance's data now, when it faulted, or at its end. `program` is the one that its `digest` names. */
export function currentData(state: InstanceState, program: Program): Json {
  const frames = state.phase === 'faulted' ? (state.fallen ?? []) : Object.values(state.frames);
  const root = frames.find(({ parent }) => parent === undefined);
  if (root) return dataReached(program, root, frames);
  return state.output === undefined ? state.input : state.output;
}
