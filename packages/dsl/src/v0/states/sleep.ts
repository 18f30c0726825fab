import type { Place } from '../../document/place.ts';
import type { Task } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { carried } from '../data/carrier.ts';
import { compileDuration } from '../expressions/quantities.ts';
import { added } from '../naming.ts';
import { stepwise } from './body.ts';

function sleepFor(state: Place, duration: Place, context: Context): Task[] {
  const output = { formula: carried(context) };
  return [{ ...added(state, 'sleep'), kind: 'wait', duration: compileDuration(duration, context), output }];
}

export const sleep = stepwise((state, context) => sleepFor(state, state.at('duration'), context));

export const delay = stepwise((state, context) => {
  state.at('type').warn("The 'delay' state is from version 0.6", "Write 'type: sleep', with a 'duration'.");
  return sleepFor(state, state.at('timeDelay'), context);
});
