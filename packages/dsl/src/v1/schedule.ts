import { compileCron } from '../cron.ts';
import type { Place } from '../document/place.ts';
import type { Schedule } from '../program/program.ts';
import type { Context } from './context.ts';
import { compileStrategy } from './events/strategy.ts';
import { constantDuration } from './formulas/duration.ts';

export function compileSchedule(place: Place, metadata: Place, context: Context): Schedule {
  const every = constantDuration(place.at('every'), context);
  if (every === 0)
    place.at('every').error('structure', "'every' must be longer than zero", 'Give an interval such as PT1M.');
  const beforeAnyInstance: Context = { ...context, variables: new Set() };
  return {
    every,
    after: constantDuration(place.at('after'), context),
    cron: compileCron(place.at('cron'), metadata.at('timezone')),
    on: place.at('on').ifPresent((on) => compileStrategy(on, beforeAnyInstance)),
    overlap: metadata.at('overlap').value === 'skip' ? 'skip' : 'allow',
  };
}
