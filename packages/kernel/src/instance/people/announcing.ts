import type { CloudEvent } from '#dsl';
import type { JsonObject } from '#expressions';
import { isoTime } from '../../time.ts';
import { type Run, record } from '../run.ts';
import type { Frame } from '../state.ts';
import { contextOf } from '../trace.ts';

/** Publishes the latest change of a user task or a conversation, as `io.millrace.<what>.v1`. */
export function announce(
  run: Run,
  frame: Frame,
  what: string,
  { id, revision, conversationId }: { id: string; revision: number; conversationId?: string },
  data: JsonObject,
): void {
  const { state, world } = run;
  const event: CloudEvent = {
    specversion: '1.0',
    id: `${id}-${revision}`,
    source: `/millrace/${encodeURI(`${state.workflow.namespace}/${state.workflow.name}`)}`,
    type: `io.millrace.${what}.v1`,
    subject: conversationId ?? id,
    time: isoTime(world.now),
    datacontenttype: 'application/json',
    ...contextOf(state, frame),
    millracefrom: state.id,
    partitionkey: state.id,
    data,
  };
  record(run, { type: 'event.emitted', event });
  run.events.push(event);
}
