/** `send` is for events, and `work` for user tasks and conversations. No role implies another. */
export const roles = ['read', 'deploy', 'operate', 'send', 'work'] as const;

export type Role = (typeof roles)[number];

export interface Caller {
  /** Absent when the caller is anonymous. */
  readonly user?: string;
  readonly groups: readonly string[];
  readonly roles: readonly Role[];
  /** When the caller's token expires, in epoch milliseconds. */
  readonly expiresAt?: number;
}

/** The caller of an open route, whom nobody has asked for a name. */
export const stranger: Caller = { groups: [], roles: [] };
