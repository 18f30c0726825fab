import { ProblemError, standardProblem } from '#dsl';
import { messageOf } from '#runtime';
import { errorType } from '../kafka/kafkajs.ts';

const statusOfError = new Map([
  ['INVALID_TOPIC_EXCEPTION', 400],
  ['INVALID_RECORD', 400],
  ['TOPIC_AUTHORIZATION_FAILED', 403],
  ['UNKNOWN_TOPIC_OR_PARTITION', 404],
  ['MESSAGE_TOO_LARGE', 413],
]);

export function refused(topic: string, reason: string, status: number): ProblemError {
  return new ProblemError(standardProblem('communication', `Kafka refuses the topic '${topic}': ${reason}`, status));
}

/** Turns Kafka's final answers into standard errors. An outage stays what it is. */
export async function explained<Result>(topic: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Error && error.cause instanceof ProblemError) throw error.cause;
    const status = statusOfError.get(errorType(error) ?? '');
    throw status ? refused(topic, messageOf(error), status) : error;
  }
}
