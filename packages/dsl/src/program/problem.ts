/** An error of a workflow, as RFC 7807 describes it. `instance` points at the task that raised it. */
export type Problem = {
  type: string;
  status: number;
  title?: string;
  detail?: string;
  instance?: string;
};

const standardErrors = {
  configuration: { status: 400, title: 'Configuration Error' },
  validation: { status: 400, title: 'Validation Error' },
  expression: { status: 400, title: 'Expression Error' },
  authentication: { status: 401, title: 'Authentication Error' },
  authorization: { status: 403, title: 'Authorization Error' },
  timeout: { status: 408, title: 'Timeout Error' },
  communication: { status: 500, title: 'Communication Error' },
  runtime: { status: 500, title: 'Runtime Error' },
} as const;

export type StandardError = keyof typeof standardErrors;

export function isStandardError(name: string): name is StandardError {
  return Object.hasOwn(standardErrors, name);
}

export function standardErrorType(kind: StandardError): string {
  return `https://serverlessworkflow.io/spec/1.0.0/errors/${kind}`;
}

export function standardProblem(kind: StandardError, detail: string, status?: number): Problem {
  const standard = standardErrors[kind];
  return { type: standardErrorType(kind), status: status ?? standard.status, title: standard.title, detail };
}

/** Thrown by a formula, a connector or a registered function to fault its task with this very problem. */
export class ProblemError extends Error {
  override readonly name = 'ProblemError';
  readonly problem: Problem;

  constructor(problem: Problem) {
    super(problem.detail ?? problem.title ?? problem.type);
    this.problem = problem;
  }
}
