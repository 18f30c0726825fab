import { isObject, type Json, type JsonObject, setField } from '#expressions';
import { identityOf } from '../../events/identity.ts';
import { applyChange } from '../../values/change.ts';
import type { RecordOf } from '../records.ts';
import { type Frame, frameOf, type InstanceState, outputBase, parentOf } from '../state.ts';

export type Bindings = Pick<RecordOf<'task.started'>, 'each' | 'variables'>;

export function boundVariables(
  { each, variables }: Bindings,
  parent: Frame | undefined,
  raw: Json,
): JsonObject | undefined {
  if (!each) return variables;
  const bound = { ...variables };
  setField(bound, each.item, parent?.items ? (parent.items[each.at] ?? null) : raw);
  setField(bound, each.index, each.at);
  return bound;
}

export function openFrame(state: InstanceState, record: RecordOf<'task.started'>, at: number): void {
  const parent = record.parent === undefined ? undefined : frameOf(state, record.parent);
  const raw = applyChange(parent ? parent.data : state.input, record.raw);
  const input = applyChange(raw, record.input);
  state.frames[record.frame] = {
    id: record.frame,
    task: record.task,
    parent: record.parent,
    startedAt: at,
    raw,
    input,
    data: input,
    children: [],
    done: 0,
    last: undefined,
    slot: record.slot,
    variables: boundVariables(record, parent, raw),
    call: undefined,
  };
  state.nextFrame = record.frame + 1;
  if (record.frame % 256 === 255) keepHashed(state.frames);
  state.streak++;
  state.fallen = undefined;
  if (!parent) state.context = isObject(input) ? input : {};
  else {
    parent.children.push(record.frame);
    if (record.slot !== undefined) setResult(parent, record.slot, null);
  }
}

export function closeFrame(state: InstanceState, record: RecordOf<'task.completed'>): void {
  const frame = removeFrame(state, record.frame);
  const output = applyChange(outputBase(frame), record.output);
  state.context = applyChange(state.context, record.context);
  if (frame.subflow !== undefined) state.streak = 0;
  if (frame.listening?.queue.length) releaseUnused(state, frame);
  const parent = parentOf(state, frame);
  if (parent) passOutput(state, parent, { task: frame.task, then: record.then, slot: frame.slot }, output);
  else state.output = output;
}

export function passOutput(state: InstanceState, parent: Frame, child: NonNullable<Frame['last']>, output: Json): void {
  state.fallen = undefined;
  parent.done++;
  parent.last = child;
  if (child.slot === undefined) parent.data = output;
  else setResult(parent, child.slot, output);
  if (parent.listening) parent.listening.latest = parent.listening.queue.shift();
  parent.reactions?.shift();
}

export function fellFrame(state: InstanceState, record: RecordOf<'task.faulted' | 'task.cancelled'>): void {
  const frame = removeFrame(state, record.frame);
  state.fallen ??= [];
  state.fallen.push(frame);
  if (record.type === 'task.cancelled') return;
  frame.revived = (frame.revived ?? 0) + 1;
  if (record.stage === 'input') frame.unfinished = { stage: 'input' };
  if (record.stage === 'output') {
    frame.unfinished = { stage: 'output', result: applyChange(outputBase(frame), record.result), then: record.then };
  }
}

/** Deadlines and retry policies start afresh. Waits keep their time, and listens what they have consumed. */
export function reviveFrames(state: InstanceState, at: number): void {
  for (const frame of state.fallen?.toReversed() ?? []) {
    state.frames[frame.id] = frame;
    parentOf(state, frame)?.children.push(frame.id);
    frame.startedAt = at;
    frame.call = frame.retries = undefined;
    delete frame.timers?.timeout;
    delete frame.timers?.attempt;
  }
  state.fallen = undefined;
}

/**
 * V8 stores integer keys in an array or in a hash table, by their density, and would copy thousands of frames from
 * one to the other at every step. An object that has once had a key this large stays a hash table.
 */
function keepHashed(frames: Record<number, Frame | null>): void {
  frames[2 ** 31] = null;
  delete frames[2 ** 31];
}

function setResult(parent: Frame, slot: number, output: Json): void {
  parent.results ??= [];
  parent.results[slot] = output;
}

function removeFrame(state: InstanceState, id: number): Frame {
  const frame = frameOf(state, id);
  delete state.frames[id];
  const siblings = parentOf(state, frame)?.children;
  if (siblings?.at(-1) === id) siblings.pop();
  else siblings?.splice(siblings.indexOf(id), 1);
  return frame;
}

/** Events that a listen queued but never came to are free again for later waits. */
function releaseUnused(state: InstanceState, frame: Frame): void {
  const unused = new Set(frame.listening?.queue.map(identityOf));
  state.consumed = state.consumed?.filter(({ identity, by }) => !(unused.has(identity) && by.length === 1));
}
