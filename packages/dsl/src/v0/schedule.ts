import { compileCron } from '../cron.ts';
import type { Place } from '../document/place.ts';
import { parseIsoDuration } from '../duration.ts';
import { convertConstant } from '../formulas/conversion.ts';
import { InvalidValue } from '../invalid-value.ts';
import type { Schedule } from '../program/program.ts';
import type { Context } from './context.ts';
import { compileTrigger } from './events/starting.ts';
import { shortOrLong } from './reading.ts';

/** When instances may start, and how often. */
interface Interval {
  readonly from?: number;
  readonly until?: number;
  readonly every?: number;
}

/** A workflow that begins with an event state is started by events, and its schedule only says from and until when. */
export function compileSchedule(context: Context): Schedule | undefined {
  const place = context.definition.at('start', 'schedule');
  const zone = place.at('timezone');
  const cron = compileCron(shortOrLong(place.at('cron'), 'expression'), zone);
  const timezone = zone.text ?? 'UTC';
  const interval = convertConstant(shortOrLong(place, 'interval'), (text) => parseInterval(String(text), timezone));
  const validUntil = convertConstant(place.at('cron', 'validUntil'), (text) => parseTime(String(text), timezone));
  const { from, until = validUntil?.value, every } = interval?.value ?? {};
  const [first, last] = [from ?? Number.NEGATIVE_INFINITY, until ?? Number.POSITIVE_INFINITY];

  const trigger = compileTrigger(context, (time) => time >= first && time < last);
  if (trigger) {
    if (place.exists) warnOfEventStart(place);
    return { ...trigger, overlap: 'allow' };
  }
  const anchor = from ?? until;
  if (!cron && every === undefined) return undefined;
  if (!cron && anchor === undefined) return { every, overlap: 'allow' };
  const next = (time: number, defaultZone: string): number | undefined => {
    const tick = cron ? cron.next(time, defaultZone) : Math.max(first, nextOnGrid(time, anchor ?? 0, every ?? 1));
    return tick !== undefined && tick < last ? tick : undefined;
  };
  return { cron: { next }, overlap: 'allow' };
}

function warnOfEventStart(schedule: Place): void {
  const suggestion = 'To start an instance at each tick, begin with a state of another type.';
  schedule.warn('Events start this workflow, so only the start and end of its schedule count', suggestion, 'key');
}

function nextOnGrid(time: number, anchor: number, every: number): number {
  return anchor + (Math.floor((time - anchor) / every) + 1) * every;
}

function parseInterval(text: string, timezone: string): Interval {
  const [repeats, ...parts] = text.trim().split('/');
  const position = parts.findIndex((part) => /^P/i.test(part));
  if (repeats !== 'R' || position < 0 || parts.length > 2) {
    const suggestion = 'Write R/PT2H, R/2030-03-20T13:00:00Z/PT2H or R/PT2H/2030-05-11T15:30:00Z.';
    throw new InvalidValue(`'${text}' is not a recurring interval`, suggestion);
  }
  const every = parseIsoDuration(parts[position] ?? '');
  if (every === 0) throw new InvalidValue('An interval must be longer than zero', 'Give one such as R/PT1M.');
  const [from, until] = [parts[position - 1], parts[position + 1]].map((part) =>
    part ? parseTime(part, timezone) : undefined,
  );
  return { from, until, every };
}

/** A time with no offset is one of the schedule's own zone. */
function parseTime(text: string, timezone: string): number {
  const hasOffset = /(?:Z|[+-]\d\d:?\d\d)$/i.test(text);
  const time = /^\d{4}-\d\d-\d\dT/.test(text) ? Date.parse(hasOffset ? text : `${text}Z`) : Number.NaN;
  if (Number.isNaN(time)) throw new InvalidValue(`'${text}' is not a time`, 'Write it like 2030-03-20T13:00:00Z.');
  return hasOffset ? time : time - offsetAt(time - offsetAt(time, timezone), timezone);
}

function offsetAt(time: number, timeZone: string): number {
  try {
    const shown = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' }).format(time);
    const [, sign = '+', hours = '0', minutes = '0'] = /GMT([+-])(\d\d):(\d\d)/.exec(shown) ?? [];
    return Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * 60_000;
  } catch {
    throw new InvalidValue(`Unknown time zone '${timeZone}'`, "Use an IANA name, such as 'Europe/Paris'.");
  }
}
