import type { InstanceView } from '#kernel';
import { isInstance } from './answers.ts';
import type { Client } from './client.ts';

/** A long wait is asked for in stretches, which proxies do not cut. */
const stretchMs = 25_000;

/** Milliseconds, for `--wait` with or without a duration. */
export async function waitOf(option: string | true | undefined): Promise<number> {
  if (typeof option === 'string') return (await import('#dsl')).parseDuration(option);
  return option ? Number.POSITIVE_INFINITY : 0;
}

/** The instance once it has ended, or as it is when the time is up. */
export async function awaitInstance(client: Client, id: string, waitMs: number): Promise<InstanceView> {
  const deadline = Date.now() + waitMs;
  for (;;) {
    const wait = `${Math.max(0, Math.min(deadline - Date.now(), stretchMs))}ms`;
    const view = await client.get(['instances', id], isInstance, { wait });
    if (view.endedAt !== undefined || Date.now() >= deadline) return view;
  }
}
