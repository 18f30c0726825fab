export type { FunctionContext, HostFunction } from '#connectors';
export {
  type CloudEvent,
  type Diagnostic,
  type Migration,
  type MigrationFinding,
  type Problem,
  ProblemError,
  type Refactoring,
  type Rename,
} from '#dsl';
export type { Json } from '#expressions';
export type { InstanceStatus, InstanceView as Instance, TaskRequest } from '#kernel';
export {
  type Clock,
  type ConversationView as Conversation,
  type HistoryItem,
  type Logger,
  type Page,
  Refusal,
  skippingClock,
  type UserTaskView as UserTask,
} from '#runtime';
export type { Definition, EventDraft, Millrace, MillraceOptions, Person, ValidateOptions } from './library/api.ts';
export { evaluate, validate } from './library/checking.ts';
export { migrate } from './library/migrating.ts';
export { createMillrace } from './library/millrace.ts';
export { type RefactorOptions, refactor } from './library/refactoring.ts';
