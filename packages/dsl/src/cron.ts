import { createRequire } from 'node:module';
import type { Cron } from 'croner';
import type { Place } from './document/place.ts';
import type { Schedule } from './program/program.ts';

const require = createRequire(import.meta.url);

const format = 'Write minute, hour, day of month, month and day of week, as in "0 0 * * *".';

/** Compiles a cron expression, with the time zone that the definition names, if any. */
export function compileCron(place: Place, zone: Place): Schedule['cron'] {
  const pattern = place.text;
  if (pattern === undefined) return undefined;
  const croner: typeof import('croner') = require('croner');
  const ownZone = zone.ifPresent(readTimezone);
  const byZone = new Map<string, Cron>();

  function next(time: number, defaultZone: string, expression: string): number | undefined {
    const timezone = ownZone ?? defaultZone;
    const cron = byZone.get(timezone) ?? new croner.Cron(expression, { timezone, sloppyRanges: true });
    byZone.set(timezone, cron);
    return cron.nextRun(new Date(time))?.getTime();
  }

  try {
    if (next(0, 'UTC', pattern) === undefined)
      place.warn('This cron expression never fires', 'Check the day and month.');
  } catch (error) {
    const cause = error instanceof Error ? error.message.replace(/^\w+: |\.$/g, '') : String(error);
    return place.error('structure', `Invalid cron expression: ${cause}`, format);
  }
  return { next: (time, timezone) => next(time, timezone, pattern) };
}

function readTimezone(zone: Place): string | undefined {
  try {
    return new Intl.DateTimeFormat('en', { timeZone: String(zone.value) }).resolvedOptions().timeZone;
  } catch {
    return zone.error('reference', `Unknown time zone '${zone.value}'`, "Use an IANA name, such as 'Europe/Paris'.");
  }
}
