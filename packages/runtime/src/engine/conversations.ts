import type { JsonObject } from '#expressions';
import {
  type ConversationMessage,
  type ConversationState,
  type InboxEntry,
  inboxStatuses,
  objectionToSaying,
  type Person,
  parseInboxId,
  type Saying,
  seesConversation,
  shelf,
  unseen,
} from '#kernel';
import type { Page } from '../ports/views.ts';
import { type Inbox, type InboxQuery, refusalFor } from './inbox.ts';
import { follow } from './instances.ts';
import type { Partitions } from './partitions.ts';

/** A conversation as its user sees it. What the agent knew beforehand is shown only as far as the form asks for it. */
export type ConversationView = Omit<
  ConversationState,
  'digest' | 'known' | 'heard' | 'unaided' | 'weighing' | 'channel'
> & {
  form?: JsonObject;
  suspended: boolean;
};

type ConversationEntry = Extract<InboxEntry, { kind: 'conversation' }>;

/** How many conversations under one `conversationId` are read. */
const longestThread = 1000;

function seenBy(person: Person, entries: readonly (InboxEntry | undefined)[]): ConversationEntry[] {
  return entries.flatMap((entry) =>
    entry?.kind === 'conversation' && seesConversation(entry.conversation, person) ? entry : [],
  );
}

async function present(inbox: Inbox, { conversation, suspended }: ConversationEntry): Promise<ConversationView> {
  const definition = await inbox.definitionOf(conversation);
  const {
    digest: _digest,
    known: _known,
    heard: _heard,
    unaided: _unaided,
    weighing: _weighing,
    channel: _channel,
    ...shown
  } = conversation;
  return { ...shown, form: definition?.kind === 'conversation' ? definition.form?.schema : undefined, suspended };
}

function byAge({ conversation: a }: ConversationEntry, { conversation: b }: ConversationEntry): number {
  return a.createdAt.localeCompare(b.createdAt) || a.id.localeCompare(b.id, 'en', { numeric: true });
}

/** The conversation with this id, or else all those with this `conversationId`, oldest first. */
async function threadOf(inbox: Inbox, person: Person, id: string): Promise<ConversationEntry[]> {
  if (parseInboxId(id)) return seenBy(person, [(await inbox.ask(id)).entry]);
  const shelves = inboxStatuses.map((status) => shelf('conversation', status, 'conversationId', id));
  const stored = seenBy(person, (await inbox.on({ shelves, limit: longestThread })).items);
  const current = stored.map(async (entry) =>
    entry.conversation.status === 'open' ? (await inbox.ask(entry.id)).entry : entry,
  );
  return seenBy(person, await Promise.all(current)).sort(byAge);
}

/** The one that a message would go to. */
async function latestOf(inbox: Inbox, person: Person, id: string): Promise<ConversationEntry> {
  const thread = await threadOf(inbox, person, id);
  const latest = thread.findLast(({ conversation }) => conversation.status === 'open') ?? thread.at(-1);
  if (!latest) throw refusalFor(unseen('conversation', id));
  return latest;
}

export async function listConversations(
  inbox: Inbox,
  person: Person,
  query: InboxQuery,
): Promise<Page<ConversationView>> {
  const { items, next } = await inbox.of('conversation', person, query);
  return { items: await Promise.all(seenBy(person, items).map((entry) => present(inbox, entry))), next };
}

export async function readConversation(inbox: Inbox, person: Person, id: string): Promise<ConversationView> {
  return present(inbox, await latestOf(inbox, person, id));
}

export async function readMessages(inbox: Inbox, person: Person, id: string): Promise<ConversationMessage[]> {
  const thread = await threadOf(inbox, person, id);
  if (thread.length === 0) throw refusalFor(unseen('conversation', id));
  return thread.flatMap(({ conversation }) => conversation.messages);
}

/** Once the message is durable this gives a view, whatever happens after: a caller that saw an error would repeat it. */
export async function say(
  inbox: Inbox,
  partitions: Partitions,
  { user, groups }: Person,
  name: string,
  saying: Saying,
  waitMs: number,
): Promise<ConversationView> {
  const person = { user, groups: [...groups] };
  const id = parseInboxId(name) ? name : (await latestOf(inbox, person, name)).id;
  const { verdict, view, entry } = await inbox.ask(id, (frame) => ({ type: 'say', frame, person, saying }));
  if (verdict.type === 'refused') throw refusalFor(verdict);
  if (entry?.kind !== 'conversation') throw refusalFor(unseen('conversation', id));
  if (verdict.type !== 'accepted') {
    throw refusalFor(objectionToSaying(entry.conversation, person, false) ?? unseen('conversation', id));
  }
  if (view?.status !== 'running' || waitMs === 0) return present(inbox, entry);
  await follow(partitions, view, performance.now() + waitMs, 'stopped');
  const later = await inbox.ask(id).catch(() => undefined);
  return present(inbox, later?.entry?.kind === 'conversation' ? later.entry : entry);
}
