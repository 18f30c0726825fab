import type { Json, JsonObject, Scope } from '#expressions';
import type { Place } from '../../document/place.ts';
import type { CloudEvent, EventFilter } from '../../program/events.ts';
import type { Duration } from '../../program/formula.ts';
import type { ListenTask, Task, TaskBase } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { sharing, stateData, wrapped } from '../data/carrier.ts';
import { compileIntake, type Intake } from '../data/filters.ts';
import { isTimeout } from '../errors/matching.ts';
import { recallObject, remember } from '../memory.ts';
import { added, type Heading } from '../naming.ts';
import { readFlag } from '../reading.ts';
import { attributeOf, bindingAttributes, compileWaitFilter, startingEvents } from './filter.ts';
import { eventsIn } from './starting.ts';

/** Events that are treated alike: one of a state's `onEvents` or `eventConditions`. */
export interface Group {
  /** Their definitions. */
  readonly events: readonly Place[];
  readonly dataFilter?: Place;
}

interface Awaited {
  readonly filter: EventFilter;
  readonly dataOnly: boolean;
  readonly binds: readonly string[];
  readonly uses: { readonly group: number; readonly intake: Intake | undefined }[];
}

export interface Waiting {
  readonly strategy: ListenTask['strategy'];
  /** What the events that came give to expressions, in order. */
  payloads(events: Json, scope: Scope): Json[];
  /** For a task whose result is the list of those events. They merge their data, and note what they matched. */
  readonly results: Required<Pick<TaskBase, 'output' | 'export'>>;
}

export interface WaitingOptions {
  readonly need: 'any' | 'all';
  /** It is the starting state that waits. */
  readonly starts?: boolean;
  /** An event counts only for the first group that names it. */
  readonly firstOnly?: boolean;
}

export function compileWaiting(groups: readonly Group[], options: WaitingOptions, context: Context): Waiting {
  const awaited = gather(groups, options, context);

  /** Pairs events with filters as the kernel did: each takes the first that has had none. */
  function pair(events: Json, scope: Scope): (Awaited & { event: CloudEvent; payload: Json })[] {
    const free = new Set(awaited);
    const input = scope.variable('input') ?? null;
    return eventsIn(events).flatMap((event) => {
      const taker = [...free].find(({ filter }) => filter.matches(event, input, scope));
      if (!taker) return [];
      free.delete(taker);
      return { ...taker, event, payload: taker.dataOnly ? (event.data ?? event.data_base64 ?? null) : event };
    });
  }

  function merge(events: Json, scope: Scope): Json {
    let data = stateData(context, scope);
    for (const { uses, payload } of pair(events, scope)) {
      for (const { intake } of uses) if (intake) data = intake.store(data, intake.select(payload, scope), scope);
    }
    return data;
  }

  const binds = context.profile === 'spec' || options.starts;
  return {
    strategy: { need: options.need, filters: awaited.map(({ filter }) => filter) },
    payloads: (events, scope) => pair(events, scope).map(({ payload }) => payload),
    results: {
      output: { formula: merge },
      export: remember((scope, events) => {
        const pairs = pair(events, scope);
        const values = pairs.flatMap(({ event, binds: names }) =>
          names.map((name) => [name, attributeOf(event, name)]),
        );
        const newlyBound: JsonObject = Object.fromEntries(binds ? values.filter(([, value]) => value !== null) : []);
        return {
          triggered: false,
          matched: pairs.flatMap(({ uses }) => uses.map(({ group }) => group)),
          correlation: { ...newlyBound, ...recallObject(scope, 'correlation') },
        };
      }),
    },
  };
}

function gather(groups: readonly Group[], { starts = false, firstOnly }: WaitingOptions, context: Context): Awaited[] {
  const awaited = new Map<string, Awaited>();
  const starters = new Set(starts ? [] : startingEvents(context).map(({ pointer }) => pointer));
  groups.forEach(({ events, dataFilter }, group) => {
    const intake = dataFilter && compileIntake(dataFilter, { use: 'useData', select: 'data' }, context);
    for (const event of events) {
      const known = awaited.get(event.pointer);
      if (known && !firstOnly) known.uses.push({ group, intake });
      if (known) continue;
      if (starters.has(event.pointer)) context.awaitedAgain.add(event.pointer);
      awaited.set(event.pointer, {
        filter: compileWaitFilter(event, starts, context),
        dataOnly: readFlag(event.at('dataOnly')) !== false,
        binds: bindingAttributes(event, context),
        uses: [{ group, intake }],
      });
    }
  });
  return [...awaited.values()];
}

/** A task that waits, after or around its `prompt`, and merges what comes into the state data. */
export function listenFor(
  heading: Heading,
  { strategy, results }: Waiting,
  timeout: Duration | undefined,
  context: Context,
  prompt?: Task,
): ListenTask {
  const timing = prompt ? { prompt: { task: prompt, timeout } } : { timeout };
  return { ...heading, ...sharing(context), ...results, ...timing, kind: 'listen', strategy, read: (event) => event };
}

/** Goes on without the event once the listen's own time is up. */
export function tolerateSilence(owner: Place, listen: ListenTask): Task {
  if (!listen.timeout && !listen.prompt?.timeout) return listen;
  const silence: Task = {
    ...added(owner, 'silence'),
    kind: 'set',
    value: (data) => data,
    export: remember(() => ({ matched: [] })),
  };
  const timedOut = (error: Json): boolean => isTimeout(error) && wrapped(error).instance === listen.source.pointer;
  return {
    ...added(owner, 'patience'),
    kind: 'try',
    body: listen,
    keepsProgress: true,
    catches: [{ variable: 'error', when: timedOut, body: silence }],
  };
}
