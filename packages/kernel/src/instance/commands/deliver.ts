import { unkeyedMailbox } from '../../mailbox/address.ts';
import type { CommandOf } from '../commands.ts';
import type { Run } from '../run.ts';
import type { Frame } from '../state.ts';
import { offerTo } from '../tasks/listen.ts';

/** Events from a mailbox, for the waits that had subscribed when they came. */
export function deliver(run: Run, { mailbox, frames: ids, arrivals }: CommandOf<'deliver'>): void {
  const subscribed = ids.flatMap((id) => run.state.frames[id] ?? []);
  const frames = subscribed.length > 0 ? subscribed : successors(run, mailbox);
  for (const { event } of arrivals) for (const frame of frames) offerTo(run, frame, event);
}

/**
 * A mailbox with no key keeps nothing, so an event on its way to a wait that has ended goes to the next wait on that
 * mailbox. A keyed one offers it again by itself, in its proper order.
 */
function successors(run: Run, key: string): Frame[] {
  return Object.values(run.state.frames).filter(({ listening }) =>
    listening?.awaited.some(({ mailbox, type }) => mailbox === key && key === unkeyedMailbox(type)),
  );
}
