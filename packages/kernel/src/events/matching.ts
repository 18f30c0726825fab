import type { CloudEvent, Correlation, EventFilter, EventSelection, EventStrategy } from '#dsl';
import { asText, ExpressionError, getField, type Json, type Scope, setField } from '#expressions';

/** Correlation values by name, as text. Null is a value that nothing matches. */
export type Keys = Record<string, string | null>;

/** How far a strategy has come. Filters are numbered as `filtersOf` lists them. */
export type Progress = {
  /** The filters that have had an event. */
  satisfied: number[];
  /** What the first events gave for the correlations that expect no value. */
  bound: Keys;
};

export type Match = { filter: number; bound?: Keys };

/** The strategy's own filters, then those of the events that end it. */
export function filtersOf(strategy: EventStrategy): readonly EventFilter[] {
  const ending = endingOf(strategy);
  return ending ? [...strategy.filters, ...ending.filters] : strategy.filters;
}

function endingOf({ until }: EventStrategy): EventSelection | undefined {
  return until && 'filters' in until ? until : undefined;
}

/** Binary-mode attributes are strings, so the number 7 and the text "7" are one value. */
function keyText(value: Json): string | null {
  return value === null ? null : asText(value);
}

export function expectedKeys(filter: EventFilter, input: Json, scope: Scope): Keys {
  const keys: Keys = {};
  for (const { name, expect, open } of filter.correlations) {
    const key = expect && keyText(expect(input, scope));
    if (key !== undefined && !(open && key === null)) setField(keys, name, key);
  }
  return keys;
}

/** An event on which an expression fails is simply not one that the expression is for. */
function unlessItFails<Result>(evaluate: () => Result, otherwise: Result): Result {
  try {
    return evaluate();
  } catch (error) {
    if (error instanceof ExpressionError) return otherwise;
    throw error;
  }
}

export function extractKey(correlation: Correlation, event: CloudEvent, scope: Scope): string | null {
  return unlessItFails(() => keyText(correlation.from(event, scope)), null);
}

/** The values that the event newly binds, or undefined if it does not pass the filter. */
export function passes(
  filter: EventFilter,
  event: CloudEvent,
  known: { expected: Keys; bound: Keys },
  input: Json,
  scope: Scope,
): Keys | undefined {
  if (!unlessItFails(() => filter.matches(event, input, scope), false)) return undefined;
  const bound: Keys = {};
  for (const correlation of filter.correlations) {
    const value = extractKey(correlation, event, scope);
    if (value === null && filter.excuses?.(event)) continue;
    const expected = correlation.expect && getField(known.expected, correlation.name);
    const wanted = expected === undefined ? getField(known.bound, correlation.name) : expected;
    if (value === null || (wanted !== undefined && wanted !== value)) return undefined;
    if (wanted === undefined) setField<string | null>(bound, correlation.name, value);
  }
  return bound;
}

/** The filter that takes this event, if one still wants it. Those that end the strategy are asked first. */
export function findMatch(
  strategy: EventStrategy,
  progress: Progress,
  expected: (filter: number) => Keys,
  event: CloudEvent,
  input: Json,
  scope: Scope,
): Match | undefined {
  const among = (selection: EventSelection, first: number): Match | undefined => {
    for (const [offset, candidate] of selection.filters.entries()) {
      const filter = first + offset;
      if (selection.need === 'all' && progress.satisfied.includes(filter)) continue;
      const bound = passes(candidate, event, { expected: expected(filter), bound: progress.bound }, input, scope);
      if (bound) return Object.keys(bound).length > 0 ? { filter, bound } : { filter };
    }
    return undefined;
  };
  const ending = endingOf(strategy);
  return (ending && among(ending, strategy.filters.length)) ?? among(strategy, 0);
}

export function noteMatch(progress: Progress, { filter, bound }: Match): void {
  if (!progress.satisfied.includes(filter)) progress.satisfied.push(filter);
  if (bound) progress.bound = { ...progress.bound, ...bound };
}

/** Whether the strategy has had all the events that it needs. An `until` condition is for the caller to test. */
export function isSatisfied(strategy: EventStrategy, { satisfied }: Progress): boolean {
  const ending = endingOf(strategy);
  if (strategy.until && !ending) return false;
  const selection = ending ?? strategy;
  const count = ending ? satisfied.filter((filter) => filter >= strategy.filters.length).length : satisfied.length;
  return selection.need === 'any' ? count > 0 : count === selection.filters.length;
}
