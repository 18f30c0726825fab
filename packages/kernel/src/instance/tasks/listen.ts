import type { CloudEvent, ListenTask } from '#dsl';
import { addresseeOf, identityOf } from '../../events/identity.ts';
import { rememberUntil } from '../../events/keeping.ts';
import { findMatch, isSatisfied, type Keys } from '../../events/matching.ts';
import type { Change } from '../../values/change.ts';
import { difference } from '../../values/difference.ts';
import type { Behaviour } from '../behaviour.ts';
import { consumptionOf } from '../evolve/events.ts';
import type { RecordOf } from '../records.ts';
import { type Run, record, taskOf, tell } from '../run.ts';
import { scopeOf } from '../scope.ts';
import { type Frame, isOpen, type Listening } from '../state.ts';
import { subscribe, unsubscribe } from '../subscriptions.ts';
import { setTimer } from '../timers.ts';
import { complete } from '../transitions/complete.ts';
import { guarded } from '../transitions/fault.ts';
import { start } from '../transitions/start.ts';

function open(run: Run, frame: Frame, task: ListenTask): void {
  subscribe(run, frame, task);
  for (const { event, keepUntil } of run.state.kept ?? []) if (keepUntil > run.world.now) offerTo(run, frame, event);
}

function advance(run: Run, frame: Frame, task: ListenTask): void {
  if (!frame.listening) open(run, frame, task);
  const { listening, results = [] } = frame;
  if (!listening || frame.children.length > 0 || !isOpen(run.state, frame)) return;

  if (task.prompt && frame.done === 0) {
    start(run, frame, task.prompt.task, frame.input);
    return;
  }
  const { until, endless } = task.strategy;
  const { latest, queue } = listening;
  const holds = until && 'holds' in until && latest && until.holds(results, latest, scopeOf(run, frame, task));
  const next = holds ? undefined : queue[0];
  if (next && task.foreach) {
    const { body, item, index } = task.foreach;
    const at = frame.done;
    start(run, frame, body, task.read(next), { slot: endless ? undefined : at, each: { item, index, at } });
  } else if (holds || isSatisfied(task.strategy, listening)) {
    record(run, { type: 'listen.closed', frame: frame.id, task: task.id, keys: resolvedKeys(listening) });
    complete(run, frame, task, results);
  } else if (task.prompt?.timeout && frame.timers?.timeout === undefined) {
    setTimer(run, frame, 'timeout', task.prompt.timeout(frame.data, scopeOf(run, frame, task)));
  }
}

function resolvedKeys({ awaited, satisfied, bound }: Listening): Keys {
  return Object.fromEntries([bound, ...satisfied.map((filter) => awaited[filter]?.keys ?? {})].flatMap(Object.entries));
}

/** Lets a frame consume the event, if it is a listen that wants it and may have it. */
export function offerTo(run: Run, frame: Frame, event: CloudEvent): void {
  const { state } = run;
  const { listening } = frame;
  const task = taskOf(run, frame);
  if (!listening || task.kind !== 'listen' || !isOpen(state, frame) || isSatisfied(task.strategy, listening)) return;
  const identity = identityOf(event);
  const earlier = consumptionOf(state, identity);
  if (earlier && (frame.id >= earlier.before || earlier.by.includes(frame.id))) return;

  guarded(run, frame, task, () => {
    const expected = (filter: number): Keys => listening.awaited[filter]?.keys ?? {};
    const match = findMatch(task.strategy, listening, expected, event, frame.input, scopeOf(run, frame, task));
    if (!match) return;
    const use = usageOf(task, match.filter);
    const output = use === 'listed' ? readFrom(event, task) : undefined;
    record(run, {
      type: 'event.consumed',
      frame: frame.id,
      event,
      ...match,
      use,
      output,
      keepUntil: rememberUntil(run.world),
    });

    const addressee = addresseeOf(event);
    if (state.parent && addressee !== undefined && addressee !== state.id) {
      tell(run, state.parent.instance, { type: 'claim', identity, addressee });
    }
    advance(run, frame, task);
  });
}

function usageOf({ strategy, foreach }: ListenTask, filter: number): RecordOf<'event.consumed'>['use'] {
  if (filter >= strategy.filters.length) return 'noted';
  if (foreach) return 'queued';
  return strategy.endless ? 'noted' : 'listed';
}

function readFrom(event: CloudEvent, task: ListenTask): Change | undefined {
  const value = task.read(event);
  return value === event.data ? { copy: ['data'] } : difference(event, value);
}

export const listen: Behaviour<ListenTask> = {
  advance,
  release: unsubscribe,

  revive(run, frame, task) {
    if (frame.listening) open(run, frame, task);
  },
};
