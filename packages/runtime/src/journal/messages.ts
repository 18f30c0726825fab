import * as z from 'zod';
import { type Message, messageModel, packedModel, share, unpack } from '#kernel';

/** Messages as they are or, if they have large parts in common such as one event for a crowd, packed. */
export const messageListModel = z.union([z.array(messageModel), packedModel]);

type MessageList = z.infer<typeof messageListModel>;

export function listed(messages: Message[]): MessageList | undefined {
  if (messages.length === 0) return undefined;
  const packed = share(messages);
  return packed.links?.length ? packed : messages;
}

/** Only `listed` packs these, and only from messages. */
export function messagesIn(list: MessageList = []): Message[] {
  return Array.isArray(list) ? list : (unpack(list) as Message[]);
}
