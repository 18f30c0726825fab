import { type Run, tell } from './run.ts';
import type { InstanceState } from './state.ts';

/** A subflow that is not awaited leaves no frame behind, so these are all that the frames name. */
export function awaitedSubflows(state: InstanceState): string[] {
  return Object.values(state.frames).flatMap(({ subflow }) => subflow ?? []);
}

export function cancelTied(run: Run): void {
  for (const subflow of run.state.tied ?? []) tell(run, subflow, { type: 'cancel' });
}

/** Recursion that forks would fill any store long before it got too deep, so each subflow is told how wide it has got. */
export function noteBreadth({ state, messages }: Run): void {
  if (!state.parent) return;
  const starts = messages.flatMap(({ command }) => (command.type === 'start' ? command : []));
  const counts = new Map<string, number>();
  for (const { digest } of starts) counts.set(digest, (counts.get(digest) ?? 0) + 1);
  for (const { digest, parent } of starts) {
    const breadth = (state.parent.breadth ?? 1) * (counts.get(digest) ?? 1);
    if (parent && breadth > 1) parent.breadth = breadth;
  }
}
