import type { Place } from '../document/place.ts';
import type { Duration } from '../program/formula.ts';
import type { Context } from './context.ts';
import { compileDuration } from './expressions/quantities.ts';

type TimeoutName = 'stateExecTimeout' | 'actionExecTimeout' | 'branchExecTimeout' | 'eventTimeout';

/** The context inside a state or a branch, whose own `timeouts` come first. */
export function withTimeouts(owner: Place, context: Context): Context {
  return { ...context, timeouts: [owner.at('timeouts'), ...context.timeouts] };
}

export function findTimeout(name: TimeoutName, { timeouts }: Context): Place | undefined {
  return timeouts.map((settings) => settings.at(name)).find(({ exists }) => exists);
}

/** The timeout that applies here. `own` are fields that override it. */
export function compileTimeout(name: TimeoutName, context: Context, ...own: Place[]): Duration | undefined {
  const place = own.find(({ exists }) => exists) ?? findTimeout(name, context);
  return place && compileDuration(place, context);
}

/** The `workflowExecTimeout`, which 0.6 calls `execTimeout`. */
export function findDeadline({ definition }: Context): Place | undefined {
  const current = definition.at('timeouts', 'workflowExecTimeout');
  const place = current.exists ? current : definition.at('execTimeout');
  return place.exists ? place : undefined;
}
