import { type InstanceView, inboxOf, isFinal, viewOf } from '#kernel';
import { placeOf } from '../insight/counts.ts';
import type { Folded } from '../journal/fold.ts';
import type { HistoryMark, ProjectedInstance } from '../ports/views.ts';
import type { Settings } from '../settings.ts';

export function instanceView({ state, seq }: Folded): InstanceView | undefined {
  return state?.kind === 'instance' ? viewOf(state, seq) : undefined;
}

export function projected(
  id: string,
  instance: Folded | undefined,
  marks: HistoryMark[],
  settings: Settings,
): ProjectedInstance {
  const state = instance?.state;
  if (!instance || state?.kind !== 'instance') return { id, marks };
  const view = viewOf(state, instance.seq);
  const expires = isFinal(view.status) ? (state.keepUntil ?? state.updatedAt + settings.retentionMs) : undefined;
  const place = expires === undefined ? placeOf(view) : undefined;
  return { id, view, expires, place, marks, inbox: inboxOf(state) };
}
