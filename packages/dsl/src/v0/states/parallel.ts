import type { Place } from '../../document/place.ts';
import type { Formula } from '../../program/formula.ts';
import type { Task } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { sequenceOf } from '../data/carrier.ts';
import { joining } from '../data/joining.ts';
import { compileCount } from '../expressions/quantities.ts';
import { added, written } from '../naming.ts';
import { readField } from '../reading.ts';
import { compileTimeout, withTimeouts } from '../timeouts.ts';
import { stepwise } from './body.ts';
import { actionsOrSubflow } from './subflow.ts';

export const parallel = stepwise((state, context) => {
  const branches = state
    .at('branches')
    .items()
    .map((branch): Task => {
      const inner = withTimeouts(branch, context);
      const timeout = compileTimeout('branchExecTimeout', inner);
      return { ...sequenceOf(written(branch), actionsOrSubflow(branch, inner), inner), timeout };
    });
  return [
    { ...added(state, 'branches'), kind: 'fork', branches, atLeast: needed(state, context), output: joining(context) },
  ];
});

function needed(state: Place, context: Context): Formula<number> | undefined {
  const type = state.at('completionType');
  if (type.text === 'xor') return () => 1;
  if (type.text !== 'atLeast' && type.text !== 'n_of_m') return undefined;
  const count = readField(state, 'numCompleted', 'n');
  if (count.exists) return compileCount(count, 0, context);
  return type.error('structure', `'${type.text}' needs a number`, "Add 'numCompleted'.");
}
