import { type Run, tell } from './run.ts';
import type { InstanceState } from './state.ts';

/** A subflow that is not awaited leaves no frame behind, so these are all that the frames name. */
export function awaitedSubflows(state: InstanceState): string[] {
  return Object.values(state.frames).flatMap(({ subflow }) => subflow ?? []);
}

export function cancelTied(run: Run): void {
  for (const subflow of run.state.tied ?? []) tell(run, subflow, { type: 'cancel' });
}
