const units = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['min', 60_000],
  ['s', 1000],
] as const;

/** To its largest unit, as `3 d`, `1.5 s` or `40 ms`. */
export function spellDuration(ms: number): string {
  const [unit, size] = units.find(([, size]) => ms >= size) ?? ['ms', 1];
  const amount = ms / size;
  return `${amount < 10 ? Number(amount.toFixed(1)) : Math.round(amount)} ${unit}`;
}

export function spellDistance(time: string, now: number): string {
  const ahead = Date.parse(time) - now;
  if (ahead <= 1500 && ahead > -10_000) return 'just now';
  return ahead > 0 ? `in ${spellDuration(ahead)}` : `${spellDuration(-ahead)} ago`;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString()} ${noun}${count === 1 ? '' : 's'}`;
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** An id begins with its time, so it is the end that tells neighbours apart. */
export function shortId(id: string): string {
  return id.slice(-12);
}

export function pretty(value: unknown): string {
  return JSON.stringify(value ?? null, null, 2);
}
