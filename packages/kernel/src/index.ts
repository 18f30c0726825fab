export { type Admit, type Command, commandModel, type Message, messageModel } from './commands.ts';
export { type EntityState, entityOf } from './entities.ts';
export type { Decision, Entity, Programs, Standing, Verdict, World } from './entity.ts';
export { addresseeOf, identityOf } from './events/identity.ts';
export { extractKey, filtersOf } from './events/matching.ts';
export { type CallRequest, type PreparedCall, prepareCall, unansweredCalls } from './instance/calls.ts';
export type { Outcome } from './instance/commands.ts';
export { currentData } from './instance/data.ts';
export {
  type InboxStatus,
  inboxStatuses,
  mediaModel,
  type Person,
  type Saying,
  type TaskRequest,
  taskRequestModel,
} from './instance/people/formats.ts';
export * from './instance/people/inbox.ts';
export {
  type Act,
  allowedActs,
  type Objection,
  objectionTo,
  objectionToSaying,
  seesConversation,
  seesTask,
  unseen,
} from './instance/people/rights.ts';
export {
  type ConversationMessage,
  type ConversationState,
  inboxId,
  parseInboxId,
  type UserTaskState,
} from './instance/people/state.ts';
export type { InstanceRecord } from './instance/records.ts';
export type { Frame, InstanceState } from './instance/state.ts';
export { type EndedSpan, type TraceContext, traceContextOf } from './instance/trace.ts';
export * from './instance/view.ts';
export * from './keys.ts';
export * from './mailbox/address.ts';
export type { Arrival } from './models.ts';
export { isInstanceRecord, type JournalRecord, recordModel } from './records.ts';
export { seekMessage } from './registration/seeking.ts';
export { scheduleKey } from './schedule/schedule.ts';
export * from './settings.ts';
export { isoTime } from './time.ts';
export { triggerMessage, triggerScope } from './trigger/starting.ts';
export { mask, maskText, secretTexts } from './values/masking.ts';
export { type Packed, pack, packedModel, share, unpack } from './values/packing.ts';
export { exceeds, measure } from './values/size.ts';
