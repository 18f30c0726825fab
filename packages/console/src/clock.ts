import { useSyncExternalStore } from 'react';

const listeners = new Set<() => void>();
let now = Date.now();

setInterval(() => {
  now = Date.now();
  for (const listener of listeners) listener();
}, 1000);

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** The time, which draws its component again every second. */
export function useNow(): number {
  return useSyncExternalStore(subscribe, () => now);
}
