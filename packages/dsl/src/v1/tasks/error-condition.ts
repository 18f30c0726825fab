import type { Scope } from '#expressions';
import type { Place } from '../../document/place.ts';
import type { Condition } from '../../program/formula.ts';
import { type Context, onOtherData, withVariables } from '../context.ts';
import { compileCondition } from '../formulas/expression.ts';

/** Joins the `when` and `exceptWhen` of a catch or a retry policy. In both, `.` and `$error` are the error. */
export function compileErrorCondition(owner: Place, context: Context): Condition | undefined {
  const inside = withVariables(onOtherData(context), 'error');
  const [when, exceptWhen] = ['when', 'exceptWhen'].map((key) =>
    owner.at(key).ifPresent((place) => compileCondition(place, inside)),
  );
  if (!when && !exceptWhen) return undefined;
  return (error, outer) => {
    const variable: Scope['variable'] = (name) => (name === 'error' ? error : outer.variable(name));
    const scope: Scope = { variable, now: outer.now, limits: outer.limits };
    return (when?.(error, scope) ?? true) && !exceptWhen?.(error, scope);
  };
}
