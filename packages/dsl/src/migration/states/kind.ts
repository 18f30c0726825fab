import type { Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import type { Context } from '../context.ts';
import { enclosed } from '../expressions/jq-text.ts';
import { given, Names, type Step } from '../step.ts';

export interface Body {
  /** From the state's data, once filtered, to its output before the filter. */
  readonly steps: readonly Step[];
  /** For a state that chooses where to go: the `switch` that follows the steps. */
  readonly choice?: Step;
}

export type StateKind = (state: Place, context: Context) => Body;

export interface Case {
  readonly name: string;
  readonly when?: string;
  readonly then: string;
}

export function switching(name: string, cases: readonly Case[]): Step {
  const names = new Names([]);
  const entries = cases.map(
    ({ name, when, then }): Json => ({ [names.fresh(name)]: given({ when: when && enclosed(when), then }) }),
  );
  return { name, does: { switch: entries } };
}
