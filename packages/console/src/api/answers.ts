// The console shares the types of the API's answers with the server, and none of its code.
import type { Role } from '#server';

export type { InstanceState, InstanceStatus, InstanceView, Wait } from '#kernel';
export type {
  Action,
  Checked,
  ConversationView,
  Count,
  Deployed,
  Drawn,
  EventReport,
  HistoryItem,
  Page,
  Survey,
  UserTaskView,
} from '#runtime';

export type Me = { user: string | null; groups: string[]; roles: Role[]; authentication: boolean };
