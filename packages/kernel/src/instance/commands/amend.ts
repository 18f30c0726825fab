import { ProblemError } from '#dsl';
import type { CommandOf } from '../commands.ts';
import { holdsData } from '../data.ts';
import { type Run, record, written } from '../run.ts';
import { hasEnded } from '../state.ts';

/** Replaces the data of a live instance, or merges a patch into it, in each branch. Gives the reason if it cannot. */
export function amend(run: Run, { data, merge }: CommandOf<'amend'>): string | undefined {
  const { state, program } = run;
  const { mergeData } = program;
  if (hasEnded(state)) return 'it is too late to change its data';
  if (!mergeData) return `in version ${program.language} of the language only its tasks can change its data`;
  if (state.agenda || state.handOver) return 'its data can be changed only while it waits; try again';
  try {
    const frames = Object.values(state.frames)
      .filter((frame) => holdsData(program, frame))
      .map((frame) => ({
        frame: frame.id,
        data: written(run, 'the data', frame.data, merge ? mergeData(frame.data, data) : data),
      }));
    record(run, { type: 'data.amended', frames });
    return undefined;
  } catch (error) {
    if (error instanceof ProblemError) return error.message;
    throw error;
  }
}
