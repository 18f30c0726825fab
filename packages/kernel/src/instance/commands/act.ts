import type { Check, UserTask } from '#dsl';
import type { JsonObject } from '#expressions';
import { measure } from '../../values/size.ts';
import type { CommandOf } from '../commands.ts';
import { changeTask, reactionsTo, reassign } from '../people/changes.ts';
import type { TaskRequest } from '../people/formats.ts';
import { type Objection, objection, objectionTo, unseen } from '../people/rights.ts';
import { inboxId, type UserTaskState } from '../people/state.ts';
import { type Run, taskOf } from '../run.ts';
import { type Frame, frameOf } from '../state.ts';
import { proceed } from '../transitions/advance.ts';

/** A request that its sender may make, with the task that it is for. */
interface Case {
  readonly run: Run;
  readonly frame: Frame;
  readonly task: UserTask;
  readonly state: UserTaskState;
  readonly by: string | undefined;
}

type RequestOf<Act extends TaskRequest['act']> = Extract<TaskRequest, { act: Act }>;

/** While this many listeners and actions wait for their turn, a task takes no further request. */
const longestQueue = 100;

/** Does what a person asks of a user task, or says why not. */
export function act(run: Run, { frame: id, person, request }: CommandOf<'act'>): Objection | undefined {
  const state = run.state.userTasks?.[id];
  if (!state) return unseen('user task', inboxId(run.state.id, id));
  const refusal = objectionTo(request.act, state, person, run.state.phase === 'suspended');
  if (refusal) return refusal;

  const frame = frameOf(run.state, id);
  const task = taskOf(run, frame);
  if (task.kind !== 'user-task') throw new Error(`${task.id} is no user task`);
  if ((frame.reactions?.length ?? 0) >= longestQueue) {
    return objection('conflict', `user task ${state.id} has ${longestQueue} listeners yet to run; try again later`);
  }
  proceed(run);
  return carryOut({ run, frame, task, state, by: person.user }, request);
}

function carryOut(given: Case, request: TaskRequest): Objection | undefined {
  const { run, frame, task, by } = given;
  switch (request.act) {
    case 'claim':
      reassign(run, frame, task, { change: 'claimed', by, set: { assignee: by } });
      return undefined;
    case 'release':
      reassign(run, frame, task, { change: 'released', by, set: { assignee: null, delegation: null } });
      return undefined;
    case 'assign':
      reassign(run, frame, task, { change: 'assigned', by, set: { assignee: request.user, delegation: null } });
      return undefined;
    case 'delegate':
      return delegate(given, request);
    case 'resolve':
      return resolve(given, request);
    case 'complete':
      return finish(given, request);
    case 'action':
      return takeAction(given, request);
  }
}

function delegate(
  { run, frame, task, state, by }: Case,
  { user, reason }: RequestOf<'delegate'>,
): Objection | undefined {
  if (user === by) return objection('invalid', 'a task cannot be delegated to oneself');
  const from = state.assignee ?? by ?? null;
  const delegation = { state: 'pending' as const, from, to: user, ...(reason !== undefined && { reason }) };
  reassign(run, frame, task, {
    change: 'delegated',
    by,
    set: { assignee: user, owner: state.owner ?? from, delegation },
  });
  return undefined;
}

function resolve(given: Case, { data }: RequestOf<'resolve'>): Objection | undefined {
  const { run, frame, task, state, by } = given;
  const refusal = misfit(given, task.formOf(state)?.checkDraft, data);
  if (refusal) return refusal;
  const delegation = state.delegation && { ...state.delegation, state: 'resolved' as const };
  reassign(run, frame, task, { change: 'resolved', by, data, set: { assignee: state.owner, delegation } });
  return undefined;
}

function finish(given: Case, request: RequestOf<'complete'>): Objection | undefined {
  const { run, frame, task, state, by } = given;
  const { outcomes } = state;
  const { outcome: code = outcomes.length === 1 ? outcomes[0]?.code : undefined, data } = request;
  const position = outcomes.findIndex((one) => one.code === code);
  const outcome = outcomes[position];
  if (!outcome && (code !== undefined || outcomes.length > 0)) return unknownCode('outcome', code, outcomes);
  const refusal = misfit(given, task.formOf(state, outcome)?.check, data);
  if (refusal) return refusal;
  const chosen = outcome && { outcome: outcome.code, decision: outcome.decision ?? outcome.code };
  changeTask(run, frame, {
    change: 'completed',
    by,
    data,
    set: { status: 'completed', assignee: by, completedBy: by, ...chosen },
    reactions: reactionsTo(task, 'completed', task.outcomes[position]?.body),
  });
  return undefined;
}

function takeAction(given: Case, { code, data }: RequestOf<'action'>): Objection | undefined {
  const { run, frame, task, state, by } = given;
  const action = task.actions[state.actions.findIndex((one) => one.code === code)];
  if (!action) return unknownCode('action', code, state.actions);
  const refusal = misfit(given, task.formOf(state)?.checkDraft, data);
  if (refusal) return refusal;
  const reactions = reactionsTo(task, action.body, 'action_taken');
  changeTask(run, frame, { change: 'action_taken', by, action: code, data, reactions });
  return undefined;
}

function unknownCode(what: string, code: string | undefined, known: readonly { code: string }[]): Objection {
  const fault = code === undefined ? `an ${what} is needed` : `there is no ${what} '${code}'`;
  return objection('invalid', `${fault}; this task has ${known.map((one) => one.code).join(', ') || 'none'}`);
}

/** What is submitted is checked together with what was submitted before. */
function misfit({ run, state }: Case, check: Check | undefined, data: JsonObject | undefined): Objection | undefined {
  const whole = { ...state.data, ...data };
  const { documentBytes } = run.world.settings.limits;
  if (measure(whole).size > documentBytes) {
    return objection(
      'too-large',
      `the task's data would pass the limit of ${documentBytes} bytes (limits.documentBytes)`,
    );
  }
  const violation = check?.(whole);
  return violation === undefined ? undefined : objection('invalid', `the data does not fit the form: ${violation}`);
}
