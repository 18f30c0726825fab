import { InvalidValue } from './invalid-value.ts';

const day = 86_400_000;

export const millisecondsIn = { days: day, hours: 3_600_000, minutes: 60_000, seconds: 1000, milliseconds: 1 } as const;

/** A thousand years, so that every deadline is still a date. */
export const longestDuration = 365_000 * day;

const amount = String.raw`(\d+(?:[.,]\d+)?)`;
const optional = (...units: string[]): string => units.map((unit) => `(?:${amount}${unit})?`).join('');
const isoForm = new RegExp(`^P(?!$)${optional('Y', 'M', 'W', 'D')}(?:T(?!$)${optional('H', 'M', 'S')})?$`, 'i');
const shortForm = new RegExp(`^(?!$)${optional('w', 'd', 'h', 'm(?!s)', 's', 'ms')}$`);
/** Both forms list their amounts in this order. */
const scale = [7 * day, ...Object.values(millisecondsIn)];

/** Milliseconds, from ISO 8601 or a short form such as `500ms`, `30s` or `1h30m`. Throws an `InvalidValue`. */
export function parseDuration(text: string): number {
  if (text.trim() === '0') return 0;
  const duration = readShort(text) ?? readIso(text);
  if (duration !== undefined) return duration;
  throw new InvalidValue(`'${text}' is not a duration`, 'Write it as 500ms, 30s, 5m, 1h, 2d, or in ISO 8601 as PT30S.');
}

/** Milliseconds, from the only text that definitions allow. Throws an `InvalidValue`. */
export function parseIsoDuration(text: string): number {
  const duration = readIso(text);
  if (duration !== undefined) return duration;
  const meant = readShort(text) ?? readIso(text.replace(/^P/i, 'PT')) ?? readIso(text.replace(/^PT(\d+D)/i, 'P$1'));
  const suggestion = meant ? `Write ${formatIso(meant)}.` : 'Write it like PT30S, PT5M, PT1H or P2D.';
  throw new InvalidValue(`'${text.slice(0, 80)}' is not an ISO 8601 duration`, suggestion);
}

export function calendarRefusal(years: number, months: number, spell: (days: number) => string): InvalidValue {
  const days = Math.round(years * 365 + months * 30);
  return new InvalidValue('Months and years have no fixed length', `Use days: ${spell(days)}.`);
}

export function boundedDuration(milliseconds: number): number {
  if (milliseconds > longestDuration) throw new InvalidValue('A duration must not pass 365,000 days');
  return Math.round(milliseconds);
}

function readShort(text: string): number | undefined {
  const match = shortForm.exec(text.trim());
  return match ? total(amountsOf(match)) : undefined;
}

function readIso(text: string): number | undefined {
  const match = isoForm.exec(text.trim());
  if (!match) return undefined;
  const [years = 0, months = 0, ...fixed] = amountsOf(match);
  if (years > 0 || months > 0) throw calendarRefusal(years, months, (days) => formatIso(days * day + total(fixed)));
  return total(fixed);
}

function amountsOf(match: RegExpExecArray): number[] {
  return match.slice(1).map((digits = '0') => Number(digits.replace(',', '.')));
}

function total(amounts: number[]): number {
  return boundedDuration(amounts.reduce((sum, count, unit) => sum + count * (scale[unit] ?? 0), 0));
}

function formatIso(duration: number): string {
  const { hours, minutes, seconds } = millisecondsIn;
  const part = (count: number, unit: string): string => (count > 0 ? `${count}${unit}` : '');
  const time =
    part(Math.floor((duration % day) / hours), 'H') +
    part(Math.floor((duration % hours) / minutes), 'M') +
    part((duration % minutes) / seconds, 'S');
  return `P${part(Math.floor(duration / day), 'D')}${time && `T${time}`}`;
}
