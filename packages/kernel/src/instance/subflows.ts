import type { InstanceState } from './state.ts';

/** A subflow that is not awaited leaves no frame behind, so these are all that the frames name. */
export function awaitedSubflows(state: InstanceState): string[] {
  return Object.values(state.frames).flatMap(({ subflow }) => subflow ?? []);
}
