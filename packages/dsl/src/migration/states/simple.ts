import { isObject, type Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import { readField, readFlag } from '../../v0/reading.ts';
import { withTimeouts } from '../../v0/timeouts.ts';
import { actionSteps, forking, namedSubflow, trying } from '../actions/action.ts';
import { timeoutOf } from '../actions/operation.ts';
import { type Context, whole } from '../context.ts';
import { everyError } from '../errors.ts';
import { conditionAt } from '../expressions/expression.ts';
import { enclosed, literal, term } from '../expressions/jq-text.ts';
import { durationAt } from '../expressions/template.ts';
import { assumeSteadyTypes, sharedMerges } from '../merging.ts';
import { given, type Step, sequence, taskList } from '../step.ts';
import { type StateKind, switching } from './kind.ts';

export const operation: StateKind = (state, context) => ({ steps: actionSteps(state, context) });

export const sleep: StateKind = (state, context) => ({
  steps: [{ name: 'sleep', does: { wait: durationAt(readField(state, 'duration', 'timeDelay'), context) } }],
});

export const inject: StateKind = (state, context) => {
  const place = state.at('data');
  const data = whole(place, context);
  if (!isObject(data) || Object.keys(data).length === 0) return { steps: [] };
  // jq's `*` differs from the specification's merge only for arrays, and from SonataFlow's only for null.
  const isPlain = (value: Json): boolean => {
    if (isObject(value)) return Object.values(value).every(isPlain);
    return context.profile === 'spec' ? !Array.isArray(value) : value !== null;
  };
  if (isPlain(data)) assumeSteadyTypes(place, context);
  const plain = Object.values(data).some(isObject) ? '$input * .' : '$input + .';
  const output = isPlain(data) ? plain : sharedMerges(context.profile).mergeResult;
  return { steps: [{ name: 'inject', does: { set: literal(data) }, output }] };
};

export const parallel: StateKind = (state, context) => {
  const branches = state
    .at('branches')
    .items()
    .map((branch) => {
      const inner = withTimeouts(branch, context);
      const inside = { ...context, timeouts: inner.timeouts };
      const name = branch.at('name').text;
      const steps = actionSteps(branch, inside);
      return sequence(
        { name: name ?? steps[0]?.name ?? 'branch', timeout: timeoutOf('branchExecTimeout', inside) },
        steps,
      );
    });
  const type = state.at('completionType').text ?? '';
  const count = readField(state, 'numCompleted', 'n');
  const needed = type === 'xor' ? 1 : ['atLeast', 'n_of_m'].includes(type) ? Number(count.value) : branches.length;
  if (needed === 1 && branches.length > 1) {
    return { steps: [{ name: 'branches', does: { fork: { compete: true, branches: taskList(branches) } } }] };
  }
  if (needed !== branches.length) {
    context.findings.unsupported(count, "A 'fork' waits for one branch or for all, so this one waits for all");
  }
  return { steps: branches.length > 0 ? [forking('branches', branches, context)] : [] };
};

/** The subflow state of 0.6. */
export const subflow: StateKind = (state, context) => {
  const call = namedSubflow(state, readFlag(state.at('waitForCompletion')) ?? true, context);
  return { steps: [state.at('repeat').ifPresent((repeat) => repeating(repeat, call, context)) ?? call] };
};

function repeating(repeat: Place, call: Step, context: Context): Step {
  const body = readFlag(repeat.at('continueOnError')) ? trying(call, everyError, undefined) : call;
  const holds = repeat.at('expression').ifPresent((place) => conditionAt(place, context));
  const checksFirst = readFlag(repeat.at('checkBefore')) ?? true;
  const most = repeat.at('max');
  if (most.exists) {
    const condition = holds && enclosed(checksFirst ? holds : `$index == 0 or ${term(holds)}`);
    const loop = given({ for: { in: enclosed(`[range(${Number(most.value)})]`) }, while: condition });
    return { name: 'repeat', does: loop, steps: [body] };
  }
  const again = switching('again', [
    { name: 'repeat', when: holds ?? 'true', then: 'run' },
    { name: 'default', then: 'exit' },
  ]);
  const run = { ...body, name: 'run' };
  return { name: 'repeat', steps: checksFirst ? [again, { ...run, then: 'again' }] : [run, again] };
}
