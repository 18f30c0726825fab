import type { AgentOutcome, ConversationTask, Form } from '#dsl';
import { isObject, type Json, type JsonObject } from '#expressions';
import type { Behaviour } from '../behaviour.ts';
import { announce } from '../people/announcing.ts';
import { type InboxStatus, type Saying, sayingModel } from '../people/formats.ts';
import { adopt, answer, type Collected, missingFields, questionFor } from '../people/interview.ts';
import { type ConversationState, conversationOf } from '../people/state.ts';
import type { RecordOf } from '../records.ts';
import { checkedSize, type Run, record } from '../run.ts';
import { scopeOf } from '../scope.ts';
import { type Frame, frameOf } from '../state.ts';
import { cancelChildren } from '../transitions/cancel.ts';
import { complete } from '../transitions/complete.ts';
import { start } from '../transitions/start.ts';

function change(run: Run, frame: Frame, set: RecordOf<'conversation.changed'>['set']): void {
  record(run, { type: 'conversation.changed', frame: frame.id, set });
}

function publish(run: Run, frame: Frame, what: string, more: JsonObject = {}): void {
  const conversation = conversationOf(run.state, frame.id);
  const { id, instanceId, conversationId = null, agentName, user, channel = null } = conversation;
  const data = { id, instanceId, conversationId, agentName, user, channel, ...more };
  announce(run, frame, `conversation.${what}`, conversation, data);
}

function setStatus(run: Run, frame: Frame, status: InboxStatus): void {
  change(run, frame, { status });
  publish(run, frame, status === 'open' ? 'reopened' : status);
}

export function utter(run: Run, frame: Frame, role: 'user' | 'agent', saying: Saying, by?: string): void {
  record(run, { type: 'conversation.said', frame: frame.id, role, ...(by !== undefined && { by }), ...saying });
  publish(run, frame, role === 'agent' ? 'message' : 'heard', { role, ...saying });
}

function open(run: Run, frame: Frame, task: ConversationTask): void {
  const whole = task.terms(frame.input, scopeOf(run, frame, task));
  checkedSize(run, 'the conversation', whole);
  const { userMessage, relayMessage, ...terms } = whole;
  const data = task.form ? adopt(task.form, {}, terms.known).data : { answer: relayMessage?.text ?? '' };
  record(run, { type: 'conversation.opened', frame: frame.id, task: task.id, terms, data });
  publish(run, frame, 'opened');
  if (userMessage)
    record(run, { type: 'conversation.said', frame: frame.id, role: 'user', text: userMessage, media: [] });
  if (relayMessage) utter(run, frame, 'agent', relayMessage);
}

/** How many messages the agent will have heard after its next turn, if it is to take one. */
function nextTurn({ messages, heard }: ConversationState): number | undefined {
  if (heard === undefined) return messages.length;
  const unread = messages.findIndex(({ role }, position) => position >= heard && role === 'user');
  return unread < 0 ? undefined : unread + 1;
}

function takeTurn(run: Run, frame: Frame, task: ConversationTask, heard: number): void {
  const { form } = task;
  const before = conversationOf(run.state, frame.id);
  change(run, frame, form ? { heard } : { heard, weighing: true });
  if (!form) return;
  const knowsAll = before.heard === undefined && form.check(before.data) === undefined;
  if (before.unaided || knowsAll) respond(run, frame, form, null);
  else start(run, frame, task.consult, frame.data, { slot: 0 });
}

/** What the latest message adds. Only without a model's advice is its text taken for the field that was asked for. */
function collect({ data, messages, heard = 0, asking }: ConversationState, form: Form, advice: Json): Collected {
  const { text = '', data: given } = messages[heard - 1] ?? {};
  if (isObject(advice)) return adopt(form, data, { ...(isObject(advice.data) && advice.data), ...given });
  if (given) return adopt(form, data, given);
  return asking ? answer(form, data, asking, text) : { data };
}

function respond(run: Run, frame: Frame, form: Form, advice: Json): void {
  const conversation = conversationOf(run.state, frame.id);
  const collected = collect(conversation, form, advice);
  const violation = form.check(collected.data);
  if (violation === undefined) {
    change(run, frame, { data: collected.data, asking: null, weighing: true });
    return;
  }
  // When every field has a value and they do not fit together, the user is asked for all of them anew.
  const { data, complaint }: Collected =
    missingFields(form, collected.data).length > 0
      ? collected
      : { data: adopt(form, {}, conversation.known).data, complaint: violation };
  const missing = missingFields(form, data);
  const { reply, asks } = isObject(advice) && complaint === undefined ? advice : { reply: null, asks: null };
  const asked = missing.find(({ path }) => path.join('.') === asks || path[0] === asks);
  const field = asked ?? missing[0];
  if (!field) throw new Error(`no answer of the user's could satisfy the schema: ${violation}`);

  const worded = typeof reply === 'string' && reply.trim() !== '' && (asked !== undefined || asks === null);
  const fault = complaint === undefined ? '' : `That does not fit: ${complaint}. `;
  change(run, frame, { data, asking: worded && !asked ? null : field.path });
  utter(run, frame, 'agent', { text: worded ? reply : fault + questionFor(field), media: [] });
}

/** A reply that came as an event. One that is no message, or that names another user, is passed over. */
function hear(run: Run, frame: Frame, payload: Json | undefined): void {
  const { user, messages } = conversationOf(run.state, frame.id);
  const saying = sayingModel.safeParse(typeof payload === 'string' ? { text: payload } : payload).data;
  const sender = isObject(payload) ? payload.user : undefined;
  if (!saying || (user !== null && sender !== undefined && sender !== user)) {
    change(run, frame, {});
    return;
  }
  checkedSize(run, 'the conversation', [messages, saying]);
  utter(run, frame, 'user', saying);
}

function conclude(run: Run, frame: Frame, task: ConversationTask, outcome: AgentOutcome): void {
  const text = outcome.message?.(frame.data, scopeOf(run, frame, task));
  change(run, frame, { weighing: false });
  if (text) utter(run, frame, 'agent', { text, media: [] });
  if (outcome.finish) {
    setStatus(run, frame, 'completed');
    complete(run, frame, task, frame.data, outcome.then);
  }
}

/** Acts on the child that has just ended. */
function settle(run: Run, frame: Frame, task: ConversationTask, child: string): void {
  const [output = null] = frame.results ?? [];
  const outcome = task.outcomes.find(({ body }) => body.id === child);
  if (outcome) conclude(run, frame, task, outcome);
  else if (child === task.hear.id) hear(run, frame, Array.isArray(output) ? output[0] : undefined);
  else if (task.form) {
    if (output === null) change(run, frame, { unaided: true });
    respond(run, frame, task.form, output);
  }
}

/** One step at a time, each of which either starts a child or puts the frame back on the agenda. */
function advance(run: Run, frame: Frame, task: ConversationTask): void {
  if (!run.state.conversations?.[frame.id]) open(run, frame, task);
  const conversation = conversationOf(run.state, frame.id);
  const turn = nextTurn(conversation);
  const [child] = frame.children;
  if (child !== undefined) {
    if (turn === undefined || frameOf(run.state, child).task !== task.hear.id) return;
    cancelChildren(run, frame);
  }
  if (frame.last) settle(run, frame, task, frame.last.task);
  else if (conversation.weighing) {
    const scope = scopeOf(run, frame, task);
    const outcome = task.outcomes.find(({ when }) => when(frame.data, scope));
    if (!outcome) throw new Error('no outcome of the agent holds');
    start(run, frame, outcome.body, frame.data);
  } else if (turn !== undefined) takeTurn(run, frame, task, turn);
  else start(run, frame, task.hear, frame.data, { slot: 0 });
  if (frame.children.length === 0) run.agenda.push(frame.id);
}

export const conversation: Behaviour<ConversationTask> = {
  advance,

  release(run, frame) {
    if (run.state.conversations?.[frame.id]?.status === 'open') setStatus(run, frame, 'cancelled');
  },

  revive(run, frame) {
    if (run.state.conversations?.[frame.id]?.status === 'cancelled') setStatus(run, frame, 'open');
  },
};
