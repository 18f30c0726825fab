import { type CloudEvent, ProblemError, type Program, standardProblem, type Task } from '#dsl';
import type { Json } from '#expressions';
import type { Message } from '../commands.ts';
import type { Verdict, World } from '../entity.ts';
import { instanceKey } from '../keys.ts';
import type { Change } from '../values/change.ts';
import { difference } from '../values/difference.ts';
import { exceeds, measure } from '../values/size.ts';
import type { InstanceCommand } from './commands.ts';
import { evolve } from './evolve/evolve.ts';
import type { InstanceRecord } from './records.ts';
import { type Frame, frameOf, type InstanceState } from './state.ts';
import { type EndedSpan, endedSpan } from './trace.ts';

/** An instance with its program, and the outside as it is now: enough to evaluate a formula. */
export interface Setting {
  readonly state: InstanceState;
  readonly program: Program;
  readonly world: World;
  /** Looks up a setting that is not confidential, where `world.secret` would have it masked. */
  readonly property?: World['secret'];
}

/** One decision in the making. It is returned as the decision itself. */
export interface Run extends Setting {
  readonly records: InstanceRecord[];
  readonly messages: Message[];
  readonly events: CloudEvent[];
  readonly spans: EndedSpan[];
  readonly calls: { wanted: number[]; abandoned: number[] };
  /** Frames that can go on, oldest first, so that no branch starves another. */
  readonly agenda: number[];
  /** The call or subflow whose answer is being decided, and which therefore needs no cancelling. */
  answered?: string;
  verdict?: Verdict;
  weight: number;
}

export function newRun(state: InstanceState, program: Program, world: World): Run {
  return {
    state,
    program,
    world,
    records: [],
    messages: [],
    events: [],
    spans: [],
    calls: { wanted: [], abandoned: [] },
    agenda: [],
    weight: 0,
  };
}

/** The only way in which a decision changes the state. */
export function record(run: Run, entry: InstanceRecord): void {
  if (run.world.tracing) noteSpan(run, entry);
  evolve(run.state, entry, run.world.now);
  run.records.push(entry);
}

function noteSpan(run: Run, entry: InstanceRecord): void {
  if (entry.type !== 'task.completed' && entry.type !== 'task.faulted' && entry.type !== 'task.cancelled') return;
  const outcome =
    entry.type === 'task.completed' ? 'completed' : entry.type === 'task.faulted' ? 'faulted' : 'cancelled';
  const span = endedSpan(run, frameOf(run.state, entry.frame), outcome, 'error' in entry ? entry.error : undefined);
  if (span) run.spans.push(span);
}

export function tell(run: Run, instance: string, command: InstanceCommand): void {
  run.messages.push({ to: instanceKey(instance), command });
}

export function taskOf({ program }: Setting, { task: id }: Pick<Frame, 'task'>): Task {
  const task = program.tasks.get(id);
  if (!task) throw new Error(`the definition has no task ${id}`);
  return task;
}

/** The size of a value that is about to enter the state. Past a limit, it faults the task instead. */
export function checkedSize(run: Run, what: string, value: Json): number {
  const { documentBytes, documentDepth } = run.world.settings.limits;
  const { size, depth, known } = measure(value, documentDepth);
  if (depth > documentDepth)
    throw pastLimit(`${what} is nested deeper than the limit of ${documentDepth} (limits.documentDepth)`);
  if (size > documentBytes) throw tooLarge(what, documentBytes);
  run.weight += size - known;
  return size;
}

/** An event may have to fit in a Kafka record, so its escapes and wide characters count too. */
export function checkEventSize(run: Run, event: Json): void {
  const { documentBytes } = run.world.settings.limits;
  checkedSize(run, 'the event', event);
  if (exceeds(event, documentBytes)) throw tooLarge('the event', documentBytes);
}

function tooLarge(what: string, limit: number): ProblemError {
  return pastLimit(`${what} is larger than the limit of ${limit} bytes (limits.documentBytes)`);
}

export function written(run: Run, what: string, base: Json, value: Json): Change | undefined {
  return value === base ? undefined : difference(base, value, checkedSize(run, what, value));
}

export function pastLimit(detail: string): ProblemError {
  return new ProblemError(standardProblem('runtime', detail));
}
