import type { Run } from './run.ts';

/** Lets events find the instance by its business key, and by the correlation values that started it. */
export function register({ state, messages }: Run): void {
  for (const to of state.registrations ?? []) {
    messages.push({ to, command: { type: 'register', instance: state.id, since: state.triggeredAt } });
  }
}

export function unregister({ state, messages }: Run): void {
  for (const to of state.registrations ?? [])
    messages.push({ to, command: { type: 'unregister', instance: state.id } });
}
