import { ProblemError, type StandardError, standardProblem } from '#dsl';

/** Faults the calling task with one of the specification's standard errors. */
export function failure(kind: StandardError, detail: string, status?: number): ProblemError {
  return new ProblemError(standardProblem(kind, detail, status));
}
