/** Epoch milliseconds, as workflows see them. */
export interface Clock {
  now(): number;
}

export const systemClock: Clock = { now: Date.now };

/** Runs like the system's, but can be put forward, so that a wait of thirty days takes no time. */
export interface SkippingClock extends Clock {
  skipTo(time: number): void;
}

export function skippingClock(): SkippingClock {
  let lead = 0;
  return {
    now: () => Date.now() + lead,
    skipTo(time) {
      lead = Math.max(lead, time - Date.now());
    },
  };
}
