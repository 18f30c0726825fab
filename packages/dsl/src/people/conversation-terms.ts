import { isObject, type Json, type JsonObject } from '#expressions';
import type { Place } from '../document/place.ts';
import { InvalidValue, wrongType } from '../invalid-value.ts';
import type { Formula } from '../program/formula.ts';
import type { ConversationTerms, Media } from '../program/people.ts';
import { defined, type Templates, textAt, valueAt } from './values.ts';

function toMedia(value: Json): Media[] {
  if (value === null) return [];
  if (Array.isArray(value)) return value.flatMap(toMedia);
  if (typeof value === 'string') return [{ url: value }];
  const text = (name: string): string | undefined =>
    isObject(value) && typeof value[name] === 'string' ? value[name] : undefined;
  const [url, base64Data] = [text('url'), text('base64Data')];
  if (url === undefined && base64Data === undefined) {
    throw new InvalidValue('A piece of media has no content', "Give its 'url' or its 'base64Data'.");
  }
  return [
    defined({ uuid: text('uuid'), url, base64Data, mimeType: text('mimeType'), description: text('description') }),
  ];
}

function toKnown(value: Json): JsonObject {
  if (value === null || isObject(value)) return value ?? {};
  try {
    const parsed: Json = typeof value === 'string' ? JSON.parse(value) : value;
    if (isObject(parsed)) return parsed;
  } catch {
    // Text that is no JSON is reported like any other value that is no object.
  }
  throw wrongType("'knownData'", 'an object, or its JSON text', value);
}

function toUser(context: Json): string | undefined {
  const names = isObject(context)
    ? [context.userId, context.user, context.username, context.id, context.email]
    : [context];
  return names
    .flatMap((name) => (typeof name === 'string' || typeof name === 'number' ? String(name) : []))
    .find(Boolean);
}

export function roleOf(agent: Place): ConversationTerms['role'] {
  const role = agent.at('agentRole').text === 'facilitator' ? 'facilitator' : 'relay';
  const needed = agent.at(role === 'relay' ? 'relayMessage' : 'collectDataSchema');
  if (!needed.exists)
    needed.error('structure', `A ${role} agent has no '${needed.key}'`, "Add it, or change 'agentRole'.");
  return role;
}

/** `expressions` compiles `mediaExp`, which is always one. */
export function compileConversationTerms(
  agent: Place,
  name: string,
  templates: Templates,
  expressions: Templates,
): Formula<ConversationTerms> {
  const role = roleOf(agent);
  const relayed = agent.at('relayMessage');
  const text = textAt(relayed.text === undefined ? relayed.at('text') : relayed, templates);
  const media = [
    valueAt(relayed.at('media'), templates, toMedia),
    valueAt(relayed.at('mediaExp'), expressions, toMedia),
  ];
  const agentName = textAt(agent.at('agentName'), templates);
  const conversationId = textAt(agent.at('conversationId'), templates);
  const userMessage = textAt(agent.at('userMessage'), templates);
  const known = valueAt(agent.at('knownData'), templates, toKnown);
  const channel = agent.at('userChannelContext').ifPresent(templates);
  const contextUser = valueAt(agent.at('userContext'), templates, toUser);
  const user = valueAt(agent.at('user'), templates, (value) => {
    const named = toUser(value);
    if (named === undefined && agent.at('user').exists) throw wrongType("'user'", 'a name', value);
    return named;
  });

  return (input, scope) =>
    defined<ConversationTerms>({
      agentName: agentName(input, scope) ?? name,
      role,
      conversationId: conversationId(input, scope),
      user: user(input, scope) ?? contextUser(input, scope) ?? null,
      channel: channel?.(input, scope),
      known: known(input, scope),
      userMessage: userMessage(input, scope),
      relayMessage: relayed.exists
        ? { text: text(input, scope) ?? '', media: media.flatMap((some) => some(input, scope)) }
        : undefined,
    });
}
