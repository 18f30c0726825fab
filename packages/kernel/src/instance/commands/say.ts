import { measure } from '../../values/size.ts';
import type { CommandOf } from '../commands.ts';
import { type Objection, objection, objectionToSaying, unseen } from '../people/rights.ts';
import { inboxId } from '../people/state.ts';
import type { Run } from '../run.ts';
import { frameOf } from '../state.ts';
import { utter } from '../tasks/conversation.ts';
import { proceed } from '../transitions/advance.ts';

/** Adds a user's message to a conversation, or says why not. */
export function say(run: Run, { frame: id, person, saying }: CommandOf<'say'>): Objection | undefined {
  const conversation = run.state.conversations?.[id];
  if (!conversation) return unseen('conversation', inboxId(run.state.id, id));
  const refusal = objectionToSaying(conversation, person, run.state.phase === 'suspended');
  if (refusal) return refusal;
  const { documentBytes } = run.world.settings.limits;
  if (measure([conversation.messages, saying]).size > documentBytes) {
    return objection(
      'too-large',
      `the conversation would pass the limit of ${documentBytes} bytes (limits.documentBytes)`,
    );
  }
  proceed(run);
  utter(run, frameOf(run.state, id), 'user', saying, person.user);
  run.agenda.push(id);
  return undefined;
}
