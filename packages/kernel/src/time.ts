let second = Number.NaN;
let upToSecond = '';

/** As `Date.toISOString`, which is slow enough to show in a profile. Times come in runs, so the last second is kept. */
export function isoTime(time: number): string {
  const whole = Math.floor(time / 1000);
  if (whole !== second) {
    upToSecond = new Date(whole * 1000).toISOString().slice(0, -4);
    second = whole;
  }
  return `${upToSecond}${String(Math.floor(time) - whole * 1000).padStart(3, '0')}Z`;
}
