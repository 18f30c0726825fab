import { standardProblem } from '../program/problem.ts';
import type { Deadline } from '../program/program.ts';
import type { TaskId } from '../program/task.ts';
import type { Context } from './context.ts';
import { compileDuration } from './expressions/quantities.ts';
import { compileJump } from './flow.ts';
import { added } from './naming.ts';
import { readFlag, shortOrLong } from './reading.ts';
import { findDeadline } from './timeouts.ts';

export function compileDeadline(context: Context): Deadline | undefined {
  const place = findDeadline(context);
  if (!place) return undefined;
  const runBefore = place.at('runBefore');
  return {
    after: compileDuration(shortOrLong(place, 'duration'), context),
    interrupt: readFlag(place.at('interrupt')) ?? true,
    then: runBefore.exists ? compileJump(runBefore, context) : plainEnding(context),
  };
}

/** SonataFlow aborts. By the specification this is how an instance that is kept active ends, and any other fails. */
function plainEnding({ definition, profile, region }: Context): TaskId | undefined {
  if (profile === 'sonataflow') return undefined;
  if (readFlag(definition.at('keepActive'))) return region.end;
  const heading = added(definition, 'timed-out');
  const error = standardProblem('timeout', 'the workflow outlasted its workflowExecTimeout');
  region.passages.set(heading.id, { ...heading, kind: 'raise', error: () => error });
  return heading.id;
}
